"""Penalties, least squares with GCV, and penalised likelihood."""
