"""Work in blocks, so that temporary arrays stay in the cache however large the job is."""

from collections.abc import Iterator

from .optional import require

_BLOCK = 2**17  # numbers: 1 MB


def blocks(
    count: int, width: int = 1, *, least: int = 1, progress: bool = False
) -> Iterator[slice]:
    """Slices that cover `count` rows, when each row takes `width` temporary numbers."""
    size = max(least, _BLOCK // max(width, 1))
    parts = (slice(first, min(first + size, count)) for first in range(0, count, size))
    if not progress:
        yield from parts
        return
    with require("tqdm", "progress").tqdm(total=count, unit="curve") as bar:
        for part in parts:
            yield part
            bar.update(part.stop - part.start)
