"""Work that runs on other threads while the caller deals with its earlier results.

Keep pandas out of that work: it changes the filters of warnings, which all threads share.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice, repeat, takewhile
from typing import TypeVar

import pyarrow as pa

_S = TypeVar("_S")
_T = TypeVar("_T")
MOST_THREADS = 4
"""Each holds a block in memory. On more cores, Arrow shares out the work within a block."""


def ahead(
    work: Callable[[_S], _T], items: Iterable[_S], most: int = MOST_THREADS
) -> Generator[_T, None, None]:
    """The results in order, with few under way at a time."""
    threads, under_way = min(pa.cpu_count(), most), deque[Callable[[], _T]]()
    pool = ThreadPoolExecutor(threads, "discrim")
    try:
        for item in items:
            try:
                under_way.append(pool.submit(work, item).result)
            except RuntimeError:  # there is no room for a thread, or the interpreter is closing
                pool.shutdown(wait=False)
                under_way.append(partial(work, item))
            if len(under_way) > threads:
                yield under_way.popleft()()
        while under_way:
            yield under_way.popleft()()
    finally:
        pool.shutdown(cancel_futures=True)


def prefetched(items: Iterator[_T]) -> Iterator[_T]:
    """Each item is made while the one before it is in use."""
    made = ahead(lambda source: list(islice(source, 1)), repeat(items), most=1)
    try:
        yield from (item for (item,) in takewhile(bool, made))
    finally:
        made.close()
