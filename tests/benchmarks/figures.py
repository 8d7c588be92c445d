"""What a benchmark returns. Each benchmark module has `run() -> Iterable[Figure]`."""

import statistics
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def median_seconds(work, repeats=5):
    """After one untimed call, so that imports and caches do not count."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
