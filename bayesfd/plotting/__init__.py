"""Draws arrays on a domain. Matplotlib is imported here only, and on first use."""
