"""Plumbing that knows no statistics: blocks, immutability, optional imports.

Contract
--------
Immutable
    `_replace`
"""
