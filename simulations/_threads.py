"""Overlap two steps that both spend their time outside the interpreter."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from typing import TypeAlias

# `with beside(function, *arguments):` has called the function by the end of the block.
Beside: TypeAlias = Callable[..., AbstractContextManager[None]]


@contextmanager
def second_thread(wanted: bool) -> Iterator[Beside]:
    """Yield `beside`, which runs its function during the block if `wanted`, and else before it."""

    @contextmanager
    def beside(function: Callable[..., None], *arguments: object) -> Iterator[None]:
        if not wanted:
            function(*arguments)
            yield
            return
        running = pool.submit(function, *arguments)
        try:
            yield
        finally:
            wait([running])
        running.result()

    with ThreadPoolExecutor(1) as pool:
        yield beside
