"""Covariates turned into a design matrix, for every kind of regression."""
