"""Tests of constant coefficients that several models share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base.data import select_columns
from .._base.errors import InputError
from .._base.results import TestResult
from .._base.types import Bools, Floats
from .._inference.simulated import choose_seed, simulated_pvalue
from .basis import Basis

ALL_CONSTANT = "constant coefficients"
NOTHING_VARIES = "No coefficient varies in this model, so there is nothing to test. Free one."
CHUNK = 1_000_000  # simulated numbers held at once


def one_constant(name: str) -> str:
    """Return the words for the null that one coefficient is constant."""
    return f"a constant coefficient on {name}"


def generator(seed: int | None, basis: Basis) -> np.random.Generator:
    """Return a generator for a user's seed, or for the one that the data determine.

    The stream is not `default_rng(seed)`'s own, which may well have made the user's data.
    """
    sequence = np.random.SeedSequence(choose_seed(seed, basis.e), spawn_key=[1973])
    return np.random.default_rng(sequence)


def normal_pvalue(
    statistic: Callable[[Floats], Floats],
    observed: float,
    n: int,
    draws: int,
    rng: np.random.Generator,
) -> float:
    """Rank `observed` among the statistics of normal samples, the columns of an array."""

    def simulate(count: int) -> Floats:
        return statistic(rng.standard_normal((count, n)).T)

    return simulated_pvalue(simulate, observed, draws, CHUNK // n)


def score_test(basis: Basis, factors: Sequence[Any], draws: int, seed: int | None) -> TestResult:
    """Test OLS against added covariances F F', one for each dense or sparse F in `factors`.

    Each ratio e'F F'e / e'e of OLS residuals is the locally best invariant test against its own
    alternative. The statistic sums the ratios, each standardised by its exact null moments.
    """
    Q = basis.Q
    df, scores = Q.shape[0] - Q.shape[1], []
    for F in factors:
        FQ, gram = F.T @ Q, F.T @ F
        whole = (gram * gram).sum()
        trace = gram.diagonal().sum() - (FQ**2).sum()
        square = whole - 2 * ((F @ FQ) ** 2).sum() + ((FQ.T @ FQ) ** 2).sum()
        if square - trace**2 / df > 1e-10 * whole:
            scores.append((F, trace / df, np.sqrt(2 * (square - trace**2 / df) / df / (df + 2))))
    if not scores:
        raise InputError(NOTHING_VARIES)

    def statistic(Y: Floats) -> Floats:
        E = Y - Q @ (Q.T @ Y)
        total = (E**2).sum(axis=0)
        parts = [(((F.T @ E) ** 2).sum(axis=0) / total - mean) / sd for F, mean, sd in scores]
        return np.asarray(np.sum(parts, axis=0) / np.sqrt(len(parts)))

    observed = float(statistic(basis.e[:, None])[0])
    pvalue = normal_pvalue(statistic, observed, len(Q), draws, generator(seed, basis))
    return TestResult("Score test", ALL_CONSTANT, observed, pvalue)


def tested_column(coefficient: str | int, names: Sequence[str], varies: Bools) -> int:
    """Return the position of the one varying coefficient that a test names."""
    j = int(select_columns("coefficient", [coefficient], names).argmax())
    if not varies[j]:
        raise InputError(f"Coefficient {names[j]!r} does not vary in this model. Test another.")
    return j


def ratio_test(name: str, free: float, constant: float, restrictions: int) -> TestResult:
    """Compare two maxima of L*, with and without variation in coefficient `name`.

    Variances lie on a boundary under the null. The p-value is the large-sample upper bound, an
    equal mixture of chi-squares on `restrictions` and one fewer degrees of freedom.
    """
    from scipy.special import chdtrc

    statistic, pvalue = 2 * (free - constant), 1.0
    if statistic > 1e-8:
        fewer = chdtrc(restrictions - 1, statistic) if restrictions > 1 else 0.0
        pvalue = float(fewer + chdtrc(restrictions, statistic)) / 2
    null = one_constant(name)
    return TestResult("Asymptotic likelihood ratio test", null, max(statistic, 0.0), pvalue)
