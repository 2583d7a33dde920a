"""Compiled functions against the same functions run by Python itself."""

import math
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from driftreg.estimators import VC, CooleyPrescott, Kalman
from driftreg.estimators._inference import quantiles
from driftreg.estimators._simd import dispatch
from driftreg.estimators._simd.jit import compiled
from driftreg.estimators._simd.translate import TranslationError
from driftreg.estimators._statespace import one_sided, search, standardised

LIMIT = 3


class Pair(NamedTuple):
    table: np.ndarray
    shift: float


def arithmetic(values, out):
    for i in range(len(values)):
        for j in range(len(values)):
            a, b, row = values[i], values[j], out[i, j]
            row[0], row[1], row[2], row[3] = a + b * 2, a - b, -a / b, a**2
            row[4], row[5], row[6] = min(a, b), max(a, b, 0), math.copysign(abs(a), b)
            row[7] = (a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (0 <= a > b)
            row[8] = math.isnan(a) + 2 * math.isinf(a) + 4 * math.isfinite(a) + 8 * (not a)
            row[9] = i // (j + 1) + 10 * (i % (j + 1)) + i / 4 - float(j)
            row[10] = int(a) if math.isfinite(a) else 0.5
            row[11] = math.sqrt(a) + math.log(a) + math.exp(a) if 0 < a < math.inf else -1


def first_above(pair, floor):
    for i in range(len(pair.table)):
        if pair.table[i] + pair.shift > floor:
            return i, True
    return -1, False


def note(log, flag):
    log[0] += 1
    return flag


def control(table, step, flags, log, out):
    a, b = 0, 1
    for i in range(len(out) - 1, -1, -1):
        if i % LIMIT == 0:
            continue
        a, b = b, a + b
        place, found = first_above(Pair(table, 0.5), i)
        flags[i] |= (found and note(log, place > 1)) or note(log, False)
        while place > 0:
            place -= 2
            if place == 1:
                break
        out[i] = log[1] = a * place
    for i in range(step * step, 1, step):
        out[i] += 1000
        i = 0  # the range goes on regardless
    for i in range(1, 9, -step):
        out[i] += 100


def agree(function, *arguments):
    copies = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
    compiled(function)(*arguments)
    with np.errstate(all="ignore"):
        function(*copies)
    for ours, pythons in zip(arguments, copies, strict=True):
        assert_array_equal(ours, pythons)


def test_operators_and_functions_mean_what_they_mean_in_python():
    values = np.array([-2.75, -0.0, 0.0, 0.3, 7.5, math.inf, -math.inf, math.nan])
    agree(arithmetic, values, np.zeros((8, 8, 12)))


def test_loops_branches_and_calls_mean_what_they_mean_in_python():
    flags, log = np.arange(12) % 5 == 0, np.zeros(2, np.int64)
    agree(control, np.arange(9.0), -3, flags, log, np.zeros(12))
    assert log[0] > 0


def narrowing(out):
    total = 0
    total += out[0]


def renaming(out):
    row = out
    row = (out, out)
    row[0][0] = 1.0


def from_the_end(out):
    out[-1] = 1.0


def slicing(out):
    out[:] = 1.0


def iterating(out):
    for value in out:
        out[0] = value


@pytest.mark.parametrize("function", [narrowing, renaming, from_the_end, slicing, iterating])
def test_what_cannot_be_translated_is_refused_by_name(function):
    with pytest.raises(TranslationError, match=f"Cannot compile `.*` in {function.__name__}"):
        compiled(function)(np.zeros(3))


@pytest.mark.parametrize("values", [np.ones(4)[::2], np.ones(2, np.float32), np.array(1.0)])
def test_an_array_that_would_be_misread_is_refused(values):
    with pytest.raises(TypeError, match="contiguous arrays"):
        compiled(arithmetic)(values, np.zeros((2, 2, 12)))


@pytest.mark.parametrize(
    "fit",
    [
        lambda y, X: VC(y, X).fit("bayes"),
        lambda y, X: CooleyPrescott(y, X).fit(),
        lambda y, X: Kalman(y, X[:, :2], transition="estimate").fit("reml"),
    ],
)
def test_a_fit_is_the_same_without_compiling_its_loops(fit, monkeypatch):
    """Python checks every index, so this also shows that the loops stay inside their arrays."""
    rng = np.random.default_rng(3)
    X = np.asfortranarray(rng.normal(size=(25, 3)))
    y = (X * rng.normal(size=X.shape).cumsum(axis=0)).sum(axis=1) + rng.normal(size=25)
    y[4] = np.nan

    def numbers():
        result = fit(y, X)
        return result.llf, result.paths, result.filtered, result.conf_int()[0]

    expected, replaced = numbers(), 0
    for module in (dispatch, quantiles, one_sided, standardised, search):
        for name, value in list(vars(module).items()):
            if getattr(value, "__code__", None) is compiled(note).__code__:
                monkeypatch.setattr(module, name, value.__wrapped__)
                replaced += 1
    assert replaced >= 6
    with np.errstate(all="ignore"):
        for ours, theirs in zip(numbers(), expected, strict=True):
            assert_allclose(ours, theirs, rtol=1e-5, atol=1e-6)


FIRST_USE = """
import logging, sys
import numpy as np
from driftreg.estimators import VC
logging.basicConfig(level=logging.INFO)
print(VC(np.arange(9.0) % 4, np.ones((9, 1))).fit().llf, "numba" in sys.modules)
"""


def test_machine_code_is_kept_and_mended_without_numba(tmp_path):
    def run():
        env = os.environ | {"DRIFTREG_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", FIRST_USE]
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
        return done.stdout, done.stderr.count("Compiling")

    answer, compilations = run()
    files = sorted(tmp_path.glob("*/*.o"))
    assert answer.endswith(" False\n") and compilations == len(files) > 1
    files[0].write_bytes(files[0].read_bytes()[:-9])
    assert run() == (answer, 1)
    assert run() == (answer, 0)
