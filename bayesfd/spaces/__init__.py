"""The concrete spaces, one to a file."""

from . import weighted  # noqa: F401 (so that files which name it can be loaded)
