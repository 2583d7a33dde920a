"""Integrate the restricted likelihood over ratios of variances, by a deterministic rule.

The prior is flat for the mean coefficients and for the log of the first variance. Each other
component's standard deviation, over the first's, is half-Cauchy; every G has a mean diagonal of 1,
so the prior has no units. Given the ratios, everything else is Student's t on n - k degrees of
freedom.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from .._base.errors import InputError
from .._base.types import Floats

MAX_RATIOS = 6
GRID_POINTS = {1: 81, 2: 35}  # per axis; more ratios take Sobol points
SOBOL_POWER = 11
REACH = 14.0  # in the log of a ratio of standard deviations
NEGLIGIBLE = 1e-7  # the posterior mass that may be left out


def check_ratios(d: int) -> None:
    """Raise if an integral over `d` ratios is beyond this rule."""
    if d > MAX_RATIOS:
        raise InputError(
            f"method='bayes' integrates over at most {MAX_RATIOS + 1} variances, and there are "
            f"{d + 1}. Use method='reml'."
        )


def nodes(log_likelihood: Callable[[Floats], float], start: Floats) -> tuple[Floats, Floats]:
    """Return ratios of variances (C, d) and their posterior weights (C,)."""
    d = len(start)
    if d == 0:
        return np.empty((1, 0)), np.ones(1)

    def log_density(u: Floats) -> float:
        if u.max() > REACH:
            return -1e300
        return max(log_likelihood(np.exp(2 * u)) - float(np.logaddexp(u, -u).sum()), -1e300)

    found = optimize.minimize(
        lambda u: -log_density(u),
        np.log(np.clip(start, 1e-2, 1e10)) / 2,
        method="L-BFGS-B",
        bounds=[(-REACH, REACH - 0.1)] * d,
    )
    mode = found.x
    drops = [-2 * found.fun - log_density(mode + h) - log_density(mode - h) for h in np.eye(d) / 20]
    width = 1 / np.sqrt(np.maximum(400 * np.array(drops), 1.0))
    u, log_volume = _grid(mode, width) if d in GRID_POINTS else _sobol(log_density, mode, width)
    weights = special.softmax(np.array([log_density(point) for point in u]) + log_volume)
    order = np.argsort(weights)
    keep = order[np.cumsum(weights[order]) > NEGLIGIBLE]
    return np.exp(2 * u[keep]), weights[keep] / weights[keep].sum()


def median_variance(values: Floats, weights: Floats, df: float) -> float:
    """Return the median of a variance that is, at each node, its value times df / chi-square."""

    def excess(log_x: float) -> float:
        return float(weights @ special.chdtrc(df, df * values / np.exp(log_x)) - 0.5)

    return float(np.exp(optimize.brentq(excess, np.log(values.min()), np.log(2 * values.max()))))


def _grid(mode: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Return the trapezoid rule in z, where u = mode + 2 width sinh z."""
    ends = zip(np.arcsinh((-REACH - mode) / width / 2), np.arcsinh(4 / width), strict=True)
    axes = [np.linspace(low, high, GRID_POINTS[len(mode)]) for low, high in ends]
    z = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(mode))
    return mode + 2 * width * np.sinh(z), np.log(np.cosh(z)).sum(axis=1)


def _sobol(
    log_density: Callable[[Floats], float], centre: Floats, width: Floats
) -> tuple[Floats, Floats]:
    """Return Sobol points under a heavy-tailed density that a first, smaller set has placed."""
    from scipy.stats import qmc

    def standard(power: int) -> tuple[Floats, Floats]:
        cube = qmc.Sobol(len(centre), scramble=False).random_base2(power) + 0.5 ** (power + 1)
        z = special.stdtrit(4, cube)
        return z, 2.5 * np.log1p(z**2 / 4).sum(axis=1)

    z, log_volume = standard(SOBOL_POWER - 2)
    u = centre + 1.5 * width * z
    weights = special.softmax(np.array([log_density(point) for point in u]) + log_volume)
    spread = np.cov(u.T, aweights=weights, ddof=0) + np.diag(width**2) / 20
    z, log_volume = standard(SOBOL_POWER)
    return weights @ u + z @ np.linalg.cholesky(spread).T, log_volume
