"""Covariates turned into a design matrix, for every kind of regression.

`terms` reads the covariates, and `matrix` factorises their columns. `prediction` reads new values
of them, and `whitening` scales the columns for the priors of the mixed model.
"""
