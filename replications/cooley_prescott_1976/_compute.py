"""What the theory predicts for the studies' own regressors."""

import numpy as np
import pandas as pd

from ...estimators import CooleyPrescott
from ...simulations._spec.study import load_study
from .._cache import Frames, Run
from ._limit import GRID, limit, scaled_likelihood, transform

CURVES = 8  # the first replications of a cell


def asymptotics(run: Run) -> Frames:
    """Return the asymptotic standard deviation of g at the true gamma, in each cell."""
    records = []
    for cell in load_study(run.study_file("consistency")).cells:
        sample = cell.draw(0, 1).one(0)
        fit = CooleyPrescott(sample.y, sample.X, sigma_u=1).fit(gamma=cell.labels["gamma"])
        records.append({**cell.labels, "asymptotic_sd": fit.gamma_se})
    return {"cells": pd.DataFrame(records)}


def curves(run: Run) -> Frames:
    """Return L and f against gamma, and the quantities that Lemmas B and C bound."""
    study, drawn, checks = load_study(run.study_file("convergence")), [], []
    for cell in study.cells:
        gamma, sigma2 = cell.settings["gamma"], cell.settings["sigma2"]
        samples = cell.draw(0, CURVES)
        X = samples.X[0]
        f = limit(X, GRID, gamma, sigma2)
        L = np.array([scaled_likelihood(y, X, GRID) for y in samples.y])
        columns = {f"L{i}": values for i, values in enumerate(L)}
        drawn.append(pd.DataFrame({**cell.labels, "gamma": GRID, "f": f, **columns}))
        model, middles = transform(X), (GRID[1:] + GRID[:-1]) / 2
        floor = min(model.d.min(), 1.0)  # the paper's delta*
        ratios = (model.variances(gamma) / model.variances(GRID)).max(axis=1)
        slopes = np.diff(L - f) / np.diff(GRID)
        checks.append(
            {
                **cell.labels,
                "gamma": gamma,
                "ratio_over_bound": (ratios / (1 / floor + 1 / GRID)).max(),  # (4.6)
                "slope_over_bound": np.abs(slopes).max() / (2 / GRID[0] + 2 / floor),  # (4.11)
                "least_factor": (np.diff(f) / np.diff(GRID) / (gamma - middles)).min(),  # (4.14)
            }
        )
    return {"curves": pd.concat(drawn, ignore_index=True), "checks": pd.DataFrame(checks)}
