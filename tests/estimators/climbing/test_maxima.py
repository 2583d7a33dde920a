"""The linear, panel and switching models find their highest maximum on awkward data."""

import awkward
import dense
import numpy as np
import pytest
import survey
from numpy.testing import assert_allclose

from driftreg.estimators import (
    Component,
    Convergent,
    ErrorComponents,
    GeneralLinear,
    HildrethHouck,
    Hsiao,
    Swamy,
    Switching,
)
from driftreg.estimators._base.rivals import Story, differences


def noted(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize("seed", range(2))
def test_slopes_on_logs_with_large_means_are_found_to_vary(seed):
    """The dense likelihood at the process's own variances is a floor for the maximum."""
    p = awkward.panel(seed)
    truth = survey.shifts(survey.same(p.unit), np.diag([15.0, 0.09, 0.09]))
    floor = survey.dense(p.y, p.X, truth, 1e-4).llf["reml"]
    swamy = Swamy(p.y, p.X, unit=p.unit, dispersion="diagonal").fit("reml")
    assert swamy.converged and swamy.llf > floor
    assert_allclose(np.diag(swamy.dispersion)[1:], 0.09, rtol=0.7)
    assert Hsiao(p.y, p.X, unit=p.unit, time=p.time).fit().llf > swamy.llf - 1e-6


def test_no_panel_fit_ends_below_a_model_nested_in_it():
    p = awkward.panel(2, units=12, periods=7, slopes=1)
    both = {"unit": p.unit, "time": p.time}

    def llf(model, **options):
        return model(p.y, p.X, **options).fit("ml").llf

    diagonal, hsiao = llf(Swamy, unit=p.unit, dispersion="diagonal"), llf(Hsiao, **both)
    lasting, full = llf(Convergent, **both, transition=1.0), llf(Swamy, unit=p.unit)
    chains = [
        [llf(ErrorComponents, **both), hsiao, llf(Hsiao, **both, dispersion="full")],
        [diagonal, hsiao],
        [diagonal, full],
        [diagonal, lasting, llf(Convergent, **both)],
    ]
    assert all(np.diff(chain).min() > -1e-6 for chain in chains)


@pytest.mark.parametrize("seed", range(3))
def test_no_other_fit_ends_below_a_model_nested_in_it(seed):
    y, X = awkward.series(seed, 60, 2)
    diagonal, full = (HildrethHouck(y, X, dispersion=d).fit("reml") for d in ("diagonal", "full"))
    assert full.llf > diagonal.llf - 1e-6
    mixture, markov = (Switching(y, X, kind=kind).fit() for kind in ("mixture", "markov"))
    assert markov.llf > mixture.llf - 1e-6


@pytest.mark.parametrize(
    "fit",
    [
        lambda y, p: Swamy(y, p.X, unit=p.unit).fit("reml"),
        lambda y, p: Hsiao(y, p.X, unit=p.unit, time=p.time).fit(),
        lambda y, p: Convergent(y, p.X, unit=p.unit, time=p.time).fit(),
        lambda y, p: HildrethHouck(y, p.X, dispersion="full").fit("reml"),
        lambda y, p: Switching(y, p.X, kind="mixture", switching_variance=True).fit(),
    ],
)
def test_the_last_bits_of_the_data_do_not_matter(fit):
    p = awkward.panel(3, units=10, periods=6, slopes=1)
    first, second = fit(p.y, p), fit(awkward.last_bits(p.y, 0), p)
    assert_allclose(first.llf, second.llf, atol=1e-6)
    assert_allclose((first.params - second.params) / first.bse, 0, atol=1e-3)


def test_an_effect_that_the_regressors_absorb_gets_a_note_and_one_answer():
    p = survey.panel(1, units=4, periods=9)
    X = np.c_[p.X, p.unit[:, None] == [1, 2, 3]]
    fits = [
        ErrorComponents(awkward.last_bits(p.y, seed), X, unit=p.unit).fit("reml")
        for seed in range(4)
    ]
    assert all(noted(fit, "flat in some direction") for fit in fits)
    assert_allclose([fit.variances for fit in fits], [fits[0].variances] * 4, rtol=1e-3)


def test_a_second_maximum_is_noted_exactly_where_the_dense_likelihood_has_one():
    """With two variances the likelihood has one ratio, so a grid shows all its maxima."""
    ratios, told = np.exp(np.linspace(-14, 14, 141)), []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        g, y, X = np.exp(2 * rng.normal(size=12)), rng.standard_t(2, 12), np.ones((12, 1))
        llf = np.array([dense.gls(y, X, np.diag(1 + ratio * g)).llf(True) for ratio in ratios])
        fit = GeneralLinear(y, X, {"extra": Component(np.diag(g))}).fit()
        assert fit.llf > llf.max() - 1e-6
        if not 1.5 < (gap := awkward.gap_to_second_peak(llf)) < 2.1:
            assert noted(fit, "Another maximum") == (gap < 2), seed
            told.append(gap < 2)
    assert any(told) and not all(told)


def test_only_large_differences_make_another_story():
    best = Story({"a": 1.0, "b": 0.0, "c": 2.0}, {"phi": 0.9, "psi": np.nan})
    other = Story({"a": 2.0, "b": 0.5, "c": 0.1}, {"phi": 0.2, "psi": 0.5})
    assert differences(best, other) == [
        "b is 0.5 and not 0",
        "c is 0.1 and not 2",
        "phi is 0.2 and not 0.9",
    ]
    assert differences(best, best) == []


def test_a_break_that_could_as_well_come_later_is_noted():
    """A pulse has two edges, and one break can take either."""
    noise = 0.3 * np.random.default_rng(0).normal(size=45)
    noise = np.r_[noise, noise[::-1] + np.eye(45)[-1] * 0.1]
    t = np.arange(90)
    assert noted(Switching(((t >= 30) & (t < 60)) + noise, np.ones(90)).fit(), "comes 30 rows")
    assert not noted(Switching((t >= 30) + noise, np.ones(90)).fit(), "Another maximum")


def test_a_mixture_of_three_groups_has_two_readings():
    noise = 0.2 * np.random.default_rng(0).normal(size=20)
    y = np.r_[noise - 3, noise, 3.02 - noise]
    fit = Switching(y, np.ones(60), kind="mixture", switching_variance=True).fit()
    assert noted(fit, "rows belong to the other regime")
    assert fit.local_maxima[0] - fit.local_maxima[1] < 2


@pytest.mark.parametrize("kind", ["break", "mixture", "markov"])
def test_a_variance_that_has_nearly_collapsed_is_noted(kind):
    for ratio in (0.05, 1.0):
        s = survey.regimes(kind, ratio=ratio)
        fit = Switching(s.y, s.X, kind=kind, switching_variance=True).fit()
        assert noted(fit, "nearly collapsed") == (ratio < 1)


def test_a_slope_is_found_to_vary_although_its_regressor_hardly_moves_within_a_unit():
    """Sizes differ by orders of magnitude between units, and by a few percent within them."""
    rng = np.random.default_rng(0)
    unit = np.repeat(np.arange(20), 12)
    size = np.exp(rng.normal(size=20))[unit] * (1 + 0.03 * rng.normal(size=240))
    centred = size - np.bincount(unit, size)[unit] / 12
    y = rng.normal(size=20)[unit] + 20 * rng.normal(size=20)[unit] * centred
    y, X = y + 0.1 * rng.normal(size=240), np.c_[np.ones(240), size]
    floor = survey.dense(y, X, survey.shifts(survey.same(unit), np.diag([900.0, 400.0])), 0.01)
    assert Swamy(y, X, unit=unit, dispersion="diagonal").fit("reml").llf > floor.llf["reml"]
