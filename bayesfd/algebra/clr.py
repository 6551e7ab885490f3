"""Superseded by `density`."""

from .density import ClrFunction

__all__ = ["ClrFunction"]
