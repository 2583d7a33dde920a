"""Run the largest kernels in a thread with a stack of 512 KB. An overflow ends the process.

    python benchmarks/stack.py [K]

With the default of 50 regressors, compiling them takes many minutes.
"""

import sys
import threading
import time

import numpy as np

from driftreg.estimators import VC, CooleyPrescott, Kalman, Stationary


def fits(k):
    rng = np.random.default_rng(k)
    y, X = rng.normal(size=3 * k), rng.normal(size=(3 * k, k))
    full, given = 0.9 * np.eye(k) + 0.001, {"drift_variances": 0.1, "sigma2": 1.0}
    yield "Kalman, full transition", lambda: Kalman(y, X, transition=full).fit(**given)
    yield "VC, ml", lambda: VC(y, X).fit("ml", weights=10.0)
    yield "CooleyPrescott, full Sv", lambda: CooleyPrescott(y, X, sigma_u=full).fit()
    yield "Stationary", lambda: Stationary(y, X, transition=0.5).fit(**given)


def main(k):
    for name, fit in fits(k):
        start, result = time.perf_counter(), fit()
        result.filtered, result.forecast(np.ones(k)), getattr(result, "gamma_se", None)
        print(f"{name}: llf {result.llf:.4f}, {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    threading.stack_size(512 * 1024)
    threading.Thread(target=main, args=(int(sys.argv[1]) if sys.argv[1:] else 50,)).start()
