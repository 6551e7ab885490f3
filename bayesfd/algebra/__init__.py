"""Vectors, and what they ask of a space.

`element` has the operators, and `density` the two classes of vector. `contract` says what a space
must answer, and `space` adds what users call.

Contract
--------
Element
    `_new`, `_rows`, `_check_kind`, `_rows_named`
Distribution
    `_distributions`
SpaceContract
    Which it is: `_arguments`, `_plain`, `_reference`. Values: `_at`, `_at_nodes`, `_survey`.
    Inner product: `_factor`, `_from_orthonormal`, `_frames`, `_weighted`.
    Projection: `_fine_rules`, `_project_values`, `_project_from`, `_refinement_advice`.
    Densities and fits: `_distributions`, `_penalty_terms`.
    For some kinds: `_line`, `_product`, `_times`, `_rotated`, `_moved`.
    Refusals: `_require_domain_of`, `_require_geometry_of`, `_no_union`.
OneVariable
    `_breakpoints`, `_evaluate`, `_cdf`, `_quantiles`, `_trigonometric_moments`, `_to_scipy`,
    `_to_sympy`
TwoVariables
    `_margins`, `_places`, `_given`, `_marginal`, `_mutual_information`
"""
