"""Formulas: their columns, their missing values, their forecasts, and what they cannot reach."""

import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix
from numpy.testing import assert_allclose, assert_array_equal

from driftreg.estimators import InputError
from driftreg.estimators._formula.design import evaluate

nan = np.nan


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.uniform(1, 2, (12, 3)), pd.RangeIndex(1990, 2002), ["y", "x", "z"])
    return table.assign(g=list("abc") * 4, q=[1, 1, 2, 2] * 3).rename_axis("year")


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x + z",
        "y ~ 1",
        "y ~ x - 1",
        "y ~ 0 + x + z",
        "log(y) ~ x * z + I(x**2)",
        "y ~ (x + z + q)**2",
        "y ~ g + x",
        "y ~ g - 1",
        "y ~ C(q) * x + g:z",
        "y ~ g / x",
        "y ~ center(x) + scale(z)",
    ],
)
def test_columns_are_those_of_formulaic(data, formula):
    y, X, _ = evaluate(formula, data)
    left, right = model_matrix(formula, data)
    assert list(X.columns) == list(right.columns)
    assert y.name == left.columns[0]
    assert_allclose(np.column_stack([y, X]), np.column_stack([left, right]), atol=1e-14)
    assert X.index.equals(data.index)


def test_lags_and_differences_keep_every_row(data):
    y, X, _ = evaluate("diff(log(y)) ~ lag(x) + lag(z, 2) + diff(x, k=3) + np.log(z) - 1", data)
    assert_array_equal(y, np.log(data.y).diff())
    expected = [data.x.shift(), data.z.shift(2), data.x.diff(3), np.log(data.z)]
    assert_array_equal(X, np.transpose(expected))
    assert list(X.columns) == ["lag(x)", "lag(z, 2)", "diff(x, k=3)", "log(z)"]


def test_a_missing_value_is_never_a_zero_dummy(data):
    data.loc[1992, "g"], data.loc[1994, "x"] = None, nan
    _, X, _ = evaluate("y ~ g + I(x > 1.5) + I(g == 'b'):z", data)
    assert list(X.index[X.isna().any(axis=1)]) == [1992, 1994]
    assert X.loc[1992].isna().tolist() == [False, True, True, False, True]
    assert X.loc[1994].isna().tolist() == [False, False, False, True, False]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("real gdp", "real gdp"),
        ("real gdp", "Q('real gdp')"),
        (" Real  GDP ", "`real gdp`"),
        ("real.gdp", "real.gdp"),
        ("yield", "yield"),
        ("10 year", "10 year"),
        ("log", "log"),
        ("_0", "_0"),
        ("GDP (%) ~ it's", "`GDP (%) ~ it's`"),
        ("賃金", "賃金"),
        ("__import__('os').abort()", "`__import__('os').abort()`"),
    ],
)
def test_any_column_name_can_be_used(data, name, written):
    _, X, _ = evaluate(f"y ~ {written} + log({written})", data.rename(columns={"x": name}))
    assert list(X.columns) == ["Intercept", name, f"log({name})"]
    assert_array_equal(X.iloc[:, 2], np.log(data.x))


def test_the_dot_and_the_index(data):
    assert list(evaluate("log(y) ~ . - g", data)[1].columns) == ["Intercept", "x", "z", "q"]
    assert_array_equal(evaluate("y ~ I(year >= 2000) - 1", data)[1].iloc[:, 0], [0] * 10 + [1, 1])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ yeer", "Did you mean 'year'"),
        ("y ~ lg(x)", "Did you mean 'l[oa]g'"),
        ("y ~ log(q - 1)", "q - 1 is 0 in row 1990"),
        ("y ~ I(x / (q - 2))", "no finite value in row 1992"),
        ("y ~ sqrt(-x)", "no finite value in row 1990"),
        ("y ~ x + x^2", r"I\(x\*\*2\)"),
        ("y ~ 2*x", r"inside I\(\)"),
        ("y ~ lag(x, 1.5)", "whole number"),
        ("y ~ log(g)", "'a' in row 1990"),
        ("y ~ y + x", "both sides"),
        ("y + x ~ z", "one response"),
        ("g ~ x", "numeric column"),
        ("y = x", "no ~"),
        ("y ~", "cannot be read"),
        ("y ~ x +", "cannot be read"),
        ("y ~ x ~ z", "cannot be read"),
        ("y ~ log(x", "closing bracket"),
        ("y ~ __import__('os')", "not one of its functions"),
        ("y ~ np.load('file')", "not one of its functions"),
        ("y ~ I(x.__class__)", "no column"),
        ("y ~ I(x[0])", "cannot compute"),
        ("y ~ {x}", "cannot be read"),
        ("y ~ I(9**9**9**9)", "no finite value"),
    ],
)
def test_a_bad_formula_names_its_fault(data, formula, message):
    with pytest.raises(InputError, match=message):
        evaluate(formula, data)


def test_a_stray_word_does_not_make_a_column_categorical(data):
    data["x"] = data.x.astype(object).where(data.index != 1995, "n.a")
    with pytest.raises(InputError, match=r"'n\.a' in row 1995"):
        evaluate("y ~ x", data)


def test_too_many_categories_are_refused():
    table = pd.DataFrame({"y": np.arange(99.0), "id": [f"firm {i}" for i in range(99)]})
    with pytest.raises(InputError, match="99 categories"):
        evaluate("y ~ id", table)


def test_new_rows_continue_the_sample(data):
    formula = "y ~ lag(y) + diff(log(x), 2) + g * z"
    design = evaluate(formula, data[:10])[2]
    pd.testing.assert_frame_equal(design.regressors(data[10:]), evaluate(formula, data)[1][10:])


def test_new_rows_use_the_samples_mean_and_only_the_columns_they_need(data):
    design = evaluate("y ~ lag(y) + center(x)", data)[2]
    new = design.regressors(pd.DataFrame({"x": [5.0]}))
    assert_allclose(new, [[1, data.y.iloc[-1], 5 - data.x.mean()]])


@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("y ~ lag(y) + x", {"x": [1, 2]}, r"lag\(y\) is unknown in new row 1.*fewer steps"),
        ("y ~ x + z", {"x": [1]}, "no column 'z'"),
        ("y ~ x", {"x": [1, nan]}, "new row 1: it lacks 'x'"),
        ("y ~ g", {"g": ["d"]}, "'d' in new row 0.*a, b, c"),
    ],
)
def test_new_rows_say_what_they_lack(data, formula, new, message):
    with pytest.raises(InputError, match=message):
        evaluate(formula, data)[2].regressors(pd.DataFrame(new))


def test_lags_in_a_panel_stay_within_a_unit_and_count_periods():
    panel = pd.DataFrame(
        {"firm": list("babaa"), "t": [2, 1, 1, 4, 2], "x": [22.0, 11, 21, 14, 12], "y": 1.0}
    )
    _, X, design = evaluate("y ~ lag(x)", panel, unit=panel.firm, time=panel.t)
    assert_array_equal(X["lag(x)"], [21, nan, nan, nan, 11])
    new = pd.DataFrame({"firm": ["a", "b"], "t": [5, 3]})
    assert_array_equal(design.regressors(new)["lag(x)"], [14, 22])
    with pytest.raises(InputError, match="Add 'firm'"):
        design.regressors(new[["t"]])
    by_rows = evaluate("y ~ lag(x)", panel, unit=panel.firm)[1]
    assert_array_equal(by_rows["lag(x)"], [nan, nan, 22, 11, 14])
    indexed = panel.set_index(["firm", "t"])
    by_index = evaluate("y ~ lag(x)", indexed, unit=indexed.index.get_level_values("firm"))[1]
    assert_array_equal(by_index, X)
