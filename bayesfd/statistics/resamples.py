"""How many resamples a test or a bootstrap may ask for."""

from ..columns.checks import whole

MOST_RESAMPLES = 1_000_000


def resample_count(value: object, name: str) -> int:
    """A number of permutations or of replicates, if it is within the limit."""
    return whole(value, name, 1, MOST_RESAMPLES)
