"""Plumbing that knows no statistics: columns, argument checks, blocks, immutability."""
