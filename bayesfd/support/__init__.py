"""Plumbing that knows no statistics: blocks, groups in arrays, immutability, optional imports.

Contract
--------
Immutable
    `_replace`
"""
