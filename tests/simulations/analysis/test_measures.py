"""The summary equals plain formulas on the draws, and its standard errors are honest."""

import numpy as np
import pytest
from studies import measure, run, small

from driftreg.simulations import draw_sample
from driftreg.simulations._analysis import measures as measures

Z = 1.959963984540054


@pytest.mark.parametrize(
    "statistic",
    [
        lambda a, b: measures.mean(a),
        lambda a, b: measures.share((a > 1).astype(float)),
        lambda a, b: measures.root_mean(a**2),
        lambda a, b: measures.spread(a),
        lambda a, b: measures.spread(a, a**2 + b**2),
        lambda a, b: measures.ratio(a**2, (a + b / 3) ** 2),
        lambda a, b: measures.quantile(np.where(a > 2, np.inf, a), 0.75),
    ],
)
def test_standard_errors_match_the_spread_over_repeated_studies(statistic):
    studies = np.random.default_rng(1).laplace(0.3, size=(600, 2, 1000))
    values, errors, _ = np.array([statistic(a, b) for a, b in studies]).T
    # The spread of 600 values is itself uncertain by 3%.
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.1)


def test_quantiles_take_infinity_and_skip_missing_values():
    values = np.array([1, 2, np.nan, *[np.inf] * 98])
    assert measures.quantile(values, 0.02) == (2, np.inf, 100)
    assert measures.quantile(values, 0.5) == (np.inf, 0, 100)


def moving(y, X):
    return {"paths": X * y[:, None], "paths_se": np.abs(X), "pvalue": abs(y[0]) % 1, "extra": y[1]}


def test_summary_equals_formulas_on_the_regenerated_data(tmp_path):
    study = small(estimators=["ols", moving])
    results = run(study, tmp_path)
    samples = [draw_sample(study, r) for r in range(40)]
    error = np.array([s.X * s.y[:, None] - s.paths for s in samples])
    se = np.array([np.abs(s.X) for s in samples])
    rival = np.array([np.linalg.lstsq(s.X, s.y)[0] - s.paths for s in samples])
    ahead = np.array([s.X_next @ s.X[-1] * s.y[-1] - s.y_next for s in samples])

    def check(target, name, value, per_replication=None):
        row = measure(results, "moving", target, name)
        assert (row.value, row.n, row.failures) == (pytest.approx(value), 40, 0)
        if per_replication is not None:
            assert row.mcse == pytest.approx(per_replication.std(ddof=1) / np.sqrt(40))

    for target, part in [
        ("path", np.s_[:]),
        ("path[x1]", np.s_[..., 1]),
        ("last[x1]", np.s_[:, -1, 1]),
    ]:
        e, s, r = (values[part].reshape(40, -1) for values in (error, se, rival))
        check(target, "bias", e.mean(), e.mean(axis=1))
        check(target, "rmse", np.sqrt((e**2).mean()))
        check(target, "model_se", np.sqrt((s**2).mean()))
        check(target, "coverage", (abs(e) <= Z * s).mean())
        check(target, "width", 2 * Z * s.mean(), 2 * Z * s.mean(axis=1))
        check(target, "bias_difference", (e - r).mean(), (e - r).mean(axis=1))
        check(target, "mse_difference", (e**2 - r**2).mean(), (e**2 - r**2).mean(axis=1))
        check(target, "relative_efficiency", (r**2).mean() / (e**2).mean())
    covered = (abs(error) <= Z * se).mean(axis=(1, 2))
    check("path", "coverage", covered.mean(), covered)
    check("last[x1]", "empirical_se", error[:, -1, 1].std(ddof=1))
    check("forecast", "bias", ahead.mean(), ahead)
    check("test", "rejection_rate", np.mean([abs(s.y[0]) % 1 <= 0.05 for s in samples]))
    check("extra", "mean", np.mean([s.y[1] for s in samples]))
    columns = ["estimator", "target", "measure", "value", "mcse", "n", "failures"]
    assert list(results.summary.columns) == columns


def infinite(y, X):
    return {"paths": X, "sigma2": np.inf if y[0] > 1 else 1.0, "weights": [np.inf, 3.0]}


def test_infinite_estimates_get_quantiles_and_no_moments(tmp_path):
    results = run(small(estimators=[infinite]), tmp_path)
    summary = results.summary
    for target in ("sigma2", "weights[const]", "weights[x1]"):
        names = set(summary["measure"][summary["target"] == target])
        assert names == {"infinite_share", "lower_quartile", "median", "upper_quartile"}
    assert measure(results, "infinite", "weights[const]", "median").value == np.inf
    assert set(results.draws()["weights_true[x1]"]) == {20}


def patchy(y, X):
    se = np.ones_like(X)
    se[3, 0] = np.nan
    return {"paths": X, "paths_se": se if y[0] > 1 else None}


def test_a_missing_standard_error_blanks_nothing(tmp_path):
    results = run(small(estimators=[patchy]), tmp_path)
    with_se = sum(draw_sample(small(), r).y[0] > 1 for r in range(40))
    assert 0 < with_se < 40
    assert measure(results, "patchy", "path", "rmse").n == 40
    for name, value in (("model_se", 1), ("width", 2 * Z)):
        row = measure(results, "patchy", "path", name)
        assert (row.value, row.n, row.failures) == (pytest.approx(value), with_se, 0)
    assert f"n = {with_se}" in results.table("path", "coverage")


def test_one_replication_has_values_and_no_standard_errors(tmp_path):
    row = measure(run(small(replications=1), tmp_path), "ols", "path", "rmse")
    assert row.value > 0
    assert np.isnan(row.mcse)
