"""Time and memory of a call."""

import timeit
import tracemalloc


def seconds(*calls, rounds=7):
    """The best time of each call. They take turns, so that a busy moment hits all alike."""
    timers = [timeit.Timer(call) for call in calls]
    repeats = [max(1, int(0.03 / timer.timeit(1))) for timer in timers]
    times = [[t.timeit(n) / n for t, n in zip(timers, repeats, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def peak_bytes(call):
    """The most memory that the call holds at once, its result included."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(time):
    unit, scale = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e3), ("µs", 1e6)) if time * s >= 1 or u == "µs"
    )
    return f"{time * scale:.3g} {unit}"
