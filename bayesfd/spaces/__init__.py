"""The concrete spaces, and the numerics that they share."""

from . import weighted  # noqa: F401 (so that files which name it can be loaded)
