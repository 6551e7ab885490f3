"""Observations, histograms and the kernel estimate.

    observations   raw values in groups. `tally` keeps the account of those left out
    histogram      tables of counts. `frequencies` and `centers` put a user's table into bins
    bins           edges that suit the recording steps of `rounding`, and `counting` fills them
    dependence     what records with ``time=`` are worth, from the sums of `windows`, and for each
                   wave from `orthogonal`. `profiles` carries the result
    spells         cuts such records into nearly independent runs
    kernel         the von Mises kernel estimate

Contract
--------
Tallied
    `_tally`, `_ungrouped`, `_profile`
Observations
    For each record that is used: `_points`, `_groups`, `_weights`, `_times`.
    By group: `_members`, `_sample_sizes`, `_require_values`; and by cell: `_counts`.
    With ``time=``: `_spells`, `_broadest_dispersion`.
    On lines and their products: `_margins`, `_histogram`, `_doubt_classes`.
    On a line: `_values`, `_rounding`, `_lattice`.
Histogram
    Its table: `_rows`, `_totals`, `_cells`, `_edges`.
    To build one unchecked: `_of`, `_of_shares`, `_restore`.
"""
