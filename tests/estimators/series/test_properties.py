"""Properties that hold for any sample."""

import dense
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from driftreg.estimators import VC, CooleyPrescott, Kalman

quick = settings(max_examples=40, derandomize=True, database=None, deadline=None)
models = st.sampled_from([VC, CooleyPrescott, Kalman])
powers = st.integers(-8, 8).map(lambda power: 10.0**power)


@st.composite
def samples(draw):
    T, k = draw(st.integers(15, 40)), draw(st.integers(1, 4))
    drift = draw(st.sampled_from([0.0, 0.05, 0.5, 5.0]))
    y, X = dense.sample(draw(st.integers(0, 2**32)), T, k, drift)
    y[list(draw(st.sets(st.integers(0, T - 1), max_size=3)))] = np.nan
    return y, X


@quick
@given(models, samples(), powers, st.data())
def test_scale_shift_and_order_equivariance(model, sample, size, data):
    y, X = sample
    k = X.shape[1]
    units = np.array(data.draw(st.lists(powers, min_size=k, max_size=k)))
    shift = np.array(data.draw(st.lists(st.floats(-1e3, 1e3), min_size=k, max_size=k)))
    order = data.draw(st.permutations(range(k)))
    base, moved = model(y, X).fit(), model(size * (y + X @ shift), (X * units)[:, order]).fit()
    back = moved.paths.to_numpy()[:, np.argsort(order)] * units / size - shift
    assert_allclose(back, base.paths, atol=1e-5 * base.paths_se.to_numpy().max() + 1e-8)
    assert moved.at_boundary == base.at_boundary


@quick
@given(samples(), st.data())
def test_any_variances_agree_with_dense_gls(sample, data):
    y, X = sample
    T, k = X.shape
    q = data.draw(st.lists(st.sampled_from([0.0, 1e-4, 0.1, 30.0]), min_size=k, max_size=k))
    fit = Kalman(y, X).fit("reml", drift_variances=q, sigma2=0.5)
    gls, paths, blocks = dense.predict(y, X, *dense.markov(T, np.eye(k), q), 0.5)
    assert_allclose(fit.llf, gls.llf(True, 1.0), rtol=1e-9)
    assert_allclose(fit.paths, paths, atol=1e-8)
    assert_allclose(fit.paths_se**2, np.diagonal(blocks, 0, 1, 2), rtol=1e-8)


@quick
@given(models, samples(), st.integers(1, 20), st.data())
def test_a_sample_does_not_depend_on_its_batch(model, sample, size, data):
    y, X = sample
    Y, place = (
        np.random.default_rng(size).normal(size=(size, len(y))),
        data.draw(st.integers(0, size - 1)),
    )
    Y[place] = y
    batch, single = model.fit_many(Y, X), model(y, X).fit()
    assert batch.llf[place] == single.llf
    assert_array_equal(batch.paths_se[place], single.paths_se)
