"""Superseded by `limits` and `plain`."""

from .limits import MOST_DIMENSIONS

__all__ = ["MOST_DIMENSIONS"]
