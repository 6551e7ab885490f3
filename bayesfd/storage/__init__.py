"""Saving and loading: `contents` takes an object apart, and `files` writes and reads the parts."""
