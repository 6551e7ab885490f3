"""The likelihood estimator, with its pooling and its posterior.

`estimate` has `estimate_density`, which goes this way:

    inputs        settles the space, the penalty and the sample sizes
    binning       counts observations in fine bins
    counts        scales each row to as many independent observations as it is worth
    models        picks the likelihood: `multinomial` for one variable, and `grid` for two
    newton        maximises it at a given ρ, with the linear algebra of `matrices`
    pooling       learns a prior from the whole stack, for ``pool=True``
    adequacy      warns if the space could not follow the data

Afterwards `posterior` draws densities with the help of `sampling`, and `bands` makes limits of
them. Observations on the sphere are not binned, and go to `sphere` and `harmonic` instead.

How ρ is chosen
---------------
The penalty is read as a normal prior, and ρ maximises the marginal likelihood, or *evidence*.
`models.choose_rho` picks the search:

One variable
    The penalty has one term. `evidence` scans down log ρ, and refines the peak with parabolas.
Two variables
    It has four terms, each with its own ρ. `terms` finds them by Fellner–Schall updates.
With ``time=``
    The searches are the same, but the records count as fewer. `data.dependence` measures a
    dispersion (a design effect) for each wave, and `counts` divides the score and the information
    by it. The evidence is then that of a quasi-likelihood.

A *wave* is the cosine and sine of one frequency. In a fit, the penalty's eigenfunctions stand for
them in pairs, smoothest first.
"""
