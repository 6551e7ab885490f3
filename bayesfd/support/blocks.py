"""Work in blocks, so that temporary arrays stay in the cache however large the job is."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple, TypeVar

from .optional import require
from .types import Array

_BLOCK = 2**17  # numbers: 1 MB

Result = TypeVar("Result")


def blocks(count: int, width: int = 1, *, least: int = 1) -> Iterator[slice]:
    """Slices that cover `count` rows, when each row takes `width` temporary numbers."""
    size = max(least, _BLOCK // max(width, 1))
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def put_rows(wholes: Iterable[Array], rows: slice | Array, parts: Iterable[Array]) -> None:
    """Store a block's results, each in its own array."""
    for whole, part in zip(wholes, parts, strict=True):
        whole[rows] = part


class Runner(NamedTuple):
    """How long work is run: on how many threads, and whether under a tqdm bar."""

    workers: int = 1
    progress: bool = False

    def map(self, work: Callable[[slice], Result], parts: Iterable[slice]) -> Iterator[Result]:
        """The result of each block, in order. Threads change neither the blocks nor a digit."""
        listed = list(parts)
        with ExitStack() as cleanup:
            results: Iterator[Result] = map(work, listed)
            if self.progress:
                tqdm = require("tqdm", "progress").tqdm
                total = listed[-1].stop if listed else 0
                bar = cleanup.enter_context(tqdm(total=total, unit="curve"))
            if self.workers > 1 and len(listed) > 1:
                threads = ThreadPoolExecutor(self.workers)
                cleanup.callback(threads.shutdown, cancel_futures=True)
                results = threads.map(work, listed)
            for part, result in zip(listed, results, strict=True):
                yield result
                if self.progress:
                    bar.update(part.stop - part.start)

    def each(self, work: Callable[[slice], None], parts: Iterable[slice]) -> None:
        """For work that stores its own results."""
        for _ in self.map(work, parts):
            pass

    def rounds(self, count: int) -> Iterator[int]:
        """0, 1, … below `count`."""
        if self.progress:
            yield from require("tqdm", "progress").trange(count, unit="round", leave=False)
        else:
            yield from range(count)
