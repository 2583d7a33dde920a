"""Past a limit, a model or study is refused before it takes the memory or starts the work."""

import subprocess
import sys

import numpy as np
import pytest

from driftreg.estimators import Component, GeneralLinear, InputError

SETUP = """
import resource, sys
import numpy as np, pandas as pd
from driftreg.estimators import *
from driftreg.simulations import run_study

def ones(*shape):
    return np.broadcast_to(1.0, shape)

def study(**changes):
    process = {"kind": "constant", "start": [1, 2], "nobs": 50}
    base = {"seed": 1, "replications": 10, "process": process, "estimators": ["ols"]}
    run_study(base | changes, "out", jobs=1)

i = np.arange(150_000)
y, x = np.random.default_rng(0).normal(size=(2, len(i)))
X = np.c_[np.ones(len(i)), x]
table = pd.DataFrame({"y": y, "id": i, "g": i % 40, "h": i % 41})
VC(y[:20], X[:20])
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 1_000_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for call in sys.argv[1:]:
    try:
        print(eval(call))
    except (InputError, MemoryError) as error:
        print(type(error).__name__, error)
"""
LIMITS = {
    "VC(ones(10**9), ones(10**9))": "10,000,000",
    "VC(ones(10**5), ones(10**5, 10**4))": "limit is 50",
    "HildrethHouck.fit_many(ones(2, 10**9), ones(10**9, 2))": "10,000,000",
    "VC.from_formula('y ~ C(id)', table)": "to 50",
    "VC.from_formula('y ~ C(g):C(h)', table)": "limit is 50",
    "VC(y, X).fit('bayes')": "200,000",
    "VC(y, X).fit(solver='fixed-point')": "2,000",
    "CooleyPrescott(y, X).fit(solver='eigen')": "5,000",
    "Stationary(y, X, autocovariance=[1, 0.3]).fit()": "2,000",
    "GeneralLinear(y, X, [Component(coefficient=1)])": "2,000",
    "GeneralLinear(y[:99], X[:99], [Component(loadings=ones(99, 10**7))])": "6,000",
    "GeneralLinear(y[:99], X[:99], [ones(10**5, 10**5)])": "6,000",
    "GeneralLinear(y[:99], X[:99], [Component(coefficient=1)] * 99)": "limit is 20",
    "Hsiao(y, X, unit=i // 2, time=i % 50_000).fit()": "30,000,000",
    "ErrorComponents(y, X, unit=i // 2, time=i % 50_000).fit()": "30,000,000",
    "Convergent(y, X, unit=i // 50_000, time=i % 50_000).fit()": "30,000,000",
    "Switching(y, X, kind='markov').fit(starts=10_000)": "20,000,000",
    "study(grid={'nobs': list(range(9, 999)), 'sigma2': list(range(1, 999))})": "limit is 10,000",
    "study(grid={'nobs': [10**9]})": "10,000,000",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_each_limit_is_named_under_a_memory_cap(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", SETUP, *LIMITS], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    for (call, limit), line in zip(LIMITS.items(), done.stdout.splitlines(), strict=True):
        assert line.startswith("InputError") and limit in line, call


@pytest.mark.parametrize(("rows", "components", "limit"), [(501, 1, "500"), (30, 7, "most 7")])
def test_a_dense_posterior_is_refused_before_the_search(monkeypatch, rows, components, limit):
    rng = np.random.default_rng(0)
    parts = [Component(loadings=rng.normal(size=(rows, 3))) for _ in range(components)]
    model = GeneralLinear(rng.normal(size=rows), np.ones(rows), parts)
    monkeypatch.delattr("driftreg.estimators._linear.scoring.iterate")
    with pytest.raises(InputError, match=limit):
        model.fit("bayes")
