"""Penalties, least squares with GCV, and penalised likelihood.

Contract
--------
Fit
    `_records`
"""
