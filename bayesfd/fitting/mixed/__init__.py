"""One likelihood for many groups, whose densities follow covariates and have deviations."""
