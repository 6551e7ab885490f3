"""How many resamples a test or a bootstrap may ask for."""

from ..columns.checks import whole

_MOST_RESAMPLES = 1_000_000
_MOST_NUMBERS = 100_000_000  # in a stack of results: 800 MB


def resample_count(value: object, name: str) -> int:
    """A number of permutations or of replicates, if it is within the limit."""
    return whole(value, name, 1, _MOST_RESAMPLES)


def require_room(count: int, dim: int, noun: str) -> None:
    """Refuse a stack of so many replicates or draws that it would not fit in memory."""
    if count * dim > _MOST_NUMBERS:
        raise ValueError(
            f"{count:,} {noun} of {dim:,} coefficients exceed the limit of {_MOST_NUMBERS:,} "
            f"numbers. Ask for {_MOST_NUMBERS // dim:,} or fewer."
        )
