"""The arithmetic that the folders share: Monte Carlo errors, and the dense algebra."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from driftreg.replications._measured import one, power_of_size, quotient
from driftreg.replications._permanent import gls, omega, shared_steps
from driftreg.simulations._analysis.measures import Measured


def test_the_power_of_size_has_the_error_that_repetition_shows():
    sizes = np.array([25, 100, 200, 3200])
    values, shares = 3 * sizes**-0.5, np.array([0.02, 0.05, 0.01, 0.03])
    frame = pd.DataFrame({"nobs": sizes, "value": values, "mcse": values * shares, "n": 9})
    noisy = values * (1 + shares * np.random.default_rng(0).standard_normal((20_000, 4)))
    slopes = np.polyfit(np.log(sizes), np.log(noisy).T, 1)[0]
    assert power_of_size(frame).value == pytest.approx(-0.5)
    assert power_of_size(frame).mcse == pytest.approx(slopes.std(), rel=0.03)


def test_a_quotient_has_the_error_that_repetition_shows():
    rng = np.random.default_rng(1)
    ratios = rng.normal(6, 0.1, 20_000) / rng.normal(2, 0.04, 20_000)
    result = quotient(Measured(6, 0.1, 50), Measured(2, 0.04, 70))
    assert_allclose(result, (3, ratios.std(), 50), rtol=0.03)


def test_a_missing_or_ambiguous_row_is_an_error():
    frame = pd.DataFrame({"cell": [1, 1, 2], "value": 0.5, "mcse": 0.1, "n": 4})
    assert one(frame, cell=2) == (0.5, 0.1, 4)
    with pytest.raises(LookupError, match="No row"):
        one(frame, cell=3)
    with pytest.raises(ValueError, match="too many"):
        one(frame, cell=1)


def test_periods_on_opposite_sides_share_no_step():
    assert shared_steps(3).tolist() == [[3, 2, 1], [2, 2, 1], [1, 1, 1]]
    assert shared_steps(4, 2).tolist() == [[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 1], [0, 0, 1, 2]]


def test_gls_is_that_of_statsmodels():
    rng = np.random.default_rng(2)
    X, y = rng.standard_normal((20, 2)), rng.standard_normal(20)
    Omega = omega(X, np.eye(2), np.diag([1, 3]), 0.4)
    ours, theirs = gls(y, X, Omega), sm.GLS(y, X, Omega).fit()
    assert_allclose([*ours.params, ours.llf], [*theirs.params, theirs.llf], rtol=1e-10)
    assert_allclose(ours.unscaled, theirs.normalized_cov_params, rtol=1e-10)
