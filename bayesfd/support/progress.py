"""A progress bar for work that goes round until it settles."""

from collections.abc import Iterator

from .optional import require


def rounds(most: int, progress: bool) -> Iterator[int]:
    """0, 1, … below `most`, under a tqdm bar if asked."""
    if progress:
        yield from require("tqdm", "progress").trange(most, unit="round", leave=False)
    else:
        yield from range(most)
