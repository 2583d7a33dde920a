"""Random streams that are named by what they are for, never by their place in a run."""

import hashlib
import json
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_GLOBAL_STATE = threading.RLock()


def digest(*parts: object) -> str:
    """Return a hash of JSON-like values. The order of a mapping's keys does not matter."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def stream(*name: object) -> np.random.Generator:
    """Return the generator of that name. Different names give independent streams."""
    return np.random.Generator(np.random.PCG64(int(digest(*name), 16)))


def seed_globals(rng: np.random.Generator) -> None:
    """Seed the global generators, so that users' code which relies on them is reproducible."""
    words = rng.integers(2**32, size=4, dtype=np.uint32)
    np.random.seed(words)  # noqa: NPY002
    random.seed(words.tobytes())


@contextmanager
def borrowed_globals() -> Iterator[None]:
    """Keep the global generators to one thread, and put them back as they were."""
    with _GLOBAL_STATE:
        numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)
