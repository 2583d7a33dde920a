"""Machine code: the only place that knows llvmlite, and how numba is called and cached."""
