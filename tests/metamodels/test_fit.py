import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import simwidgets as sw
from simwidgets.metamodels._basis import read_ratio
from simwidgets.results import RANDOM_NUMBERS
from tests.metamodels.helpers import CUBE, SQUARE, codes, grid, noisy, results_of, table_of

PLANE = noisy(SQUARE, 5 + 2 * SQUARE["a"] - SQUARE["b"])


def test_natural_coefficients_match_statsmodels_with_levels_and_scales():
    points = grid(n=[2, 4, 8], t=[1.0, 2.0, 5.0], rule=["x", "y", "z"])
    values = np.random.default_rng(0).normal(size=27)
    factors = [
        sw.Factor("n", 2, 8, scale="log"),
        sw.Factor("t", 1, 5, scale="inverse"),
        sw.Factor("rule", levels=["x", "y", "z"]),
    ]
    terms = ["n", "t", "rule", "n:t", "t:rule", "n^2"]
    found = sw.fit(results_of(points, values, factors=factors), "y", terms).natural_coefficients
    frame = pd.DataFrame({"y": values, "u": np.log(points["n"]), "v": 1 / points["t"]})
    for level in "yz":
        frame[f"is_{level}"] = (points["rule"] == level).astype(float) - (points["rule"] == "x")
    peer = smf.ols("y ~ u + v + is_y + is_z + u:v + v:is_y + v:is_z + I(u**2)", frame).fit()
    assert list(found.index[[1, 2, 6]]) == ["log(n)", "(1/t)", "(1/t):rule[y]"]
    assert_allclose(found[["estimate", "std_error"]], np.c_[peer.params, peer.bse])


def test_a_square_without_its_slope_brings_the_slope_back_in_natural_units():
    points = grid(x=[1, 2, 3, 4, 5])
    found = sw.fit(results_of(points, (points["x"] - 3) ** 2), "y", ["x^2"]).natural_coefficients
    assert found["estimate"].to_dict() == pytest.approx({"Intercept": 9, "x^2": 1, "x": -6})


@pytest.mark.parametrize(
    ("transform", "forward", "backward"),
    [
        ("log", np.log, np.exp),
        ("sqrt", np.sqrt, np.square),
        ("inverse", np.reciprocal, np.reciprocal),
    ],
)
def test_a_transformed_response_is_fitted_on_its_scale_and_reported_on_the_users(
    transform, forward, backward
):
    metamodel = sw.fit(PLANE, transform=transform)
    by_hand = sw.fit(replace(PLANE, frame=PLANE.frame.assign(y=forward(PLANE.frame["y"]))))
    assert_allclose(metamodel.coefficients, by_hand.coefficients)
    ends = {"a": [-1, 1], "b": 0}
    found, plain = metamodel.predict(ends), by_hand.predict(ends)
    assert_allclose(found[["low", "high"]], np.sort(backward(plain[["low", "high"]].to_numpy())))
    change = metamodel._effects().iloc[0]
    assert change["estimate"] == pytest.approx(found["estimate"].diff().iloc[1])
    assert change["low"] < change["estimate"] < change["high"]
    assert metamodel.steepest_ascent().direction["a"] > 0


@pytest.mark.parametrize("rule", ["arrivals / service", lambda p: p["arrivals"] / p["service"]])
def test_a_derived_input_fits_what_the_factors_do_not(rule):
    points = grid(arrivals=[1, 2, 3], service=[4, 6, 8])
    results = results_of(points, 1 + 10 * points["arrivals"] / points["service"])
    metamodel = sw.fit(results, "y", ["load"], derived={"load": rule})
    assert_allclose(metamodel.natural_coefficients["estimate"], [1, 10])
    assert_allclose(metamodel.predict({"arrivals": 2.5, "service": 5})["estimate"], 6)
    assert_allclose(metamodel._effects()["estimate"], [10 * 2 / 6, 10 * (2 / 8 - 2 / 4)])


@given(st.text("ab */\t(0", max_size=12))
def test_any_text_is_a_ratio_of_factors_or_an_input_error(text):
    names = ["a", "b", "a/b", " a"]
    with contextlib.suppress(sw.InputError):
        powers = read_ratio(text, [sw.Factor(name, 1, 2) for name in names])
        spelled = "".join(("*" if power > 0 else "/") + name for name, power in powers)[1:]
        assert "".join(spelled.split()) == "".join(text.split())


def test_effects_are_changes_from_low_to_high_averaged_over_levels():
    points = grid(x=[10, 20], rule=["p", "q", "r"])
    slope = points["rule"].map({"p": 1, "q": 2, "r": 6})
    factors = [sw.Factor("x", 10, 20, unit="min"), sw.Factor("rule", levels=["p", "q", "r"])]
    metamodel = sw.fit(noisy(points, slope * points["x"], factors=factors), "y", "interactions")
    effects = metamodel._effects()
    assert effects[["factor", "start", "end"]].to_numpy().tolist() == [
        ["rule", "p", "r"],
        ["x", 10, 20],
        ["rule", "p", "q"],
    ]
    assert_allclose(effects["estimate"], [75, 30, 15], atol=0.2)
    assert metamodel.summary.startswith(
        "rule matters most for y: switching rule from p to r raises"
    )
    assert "Raising x from 10 to 20 min raises y by 30.0" in metamodel.summary
    assert metamodel.summary.endswith("The effect of x depends on rule.")


def test_the_verdict_says_when_nothing_is_clear():
    values = np.tile([1.0, -1, 2, -2], (9, 1)) + SQUARE[["a"]].to_numpy() / 100
    assert sw.fit(results_of(SQUARE, values)).summary.startswith("No factor clearly changes y")


def test_each_estimate_of_a_fraction_lists_its_aliases():
    half = CUBE[CUBE.prod(axis=1) == -1].reset_index(drop=True)
    metamodel = sw.fit(noisy(half, half["a"]))
    assert metamodel.aliases["a"] == {"b:c": -1}
    assert codes(metamodel)["aliased"] == "warning"
    assert "b:c" in repr(metamodel)
    fold = metamodel.remedies[0]
    assert (fold.kind, fold.runs, fold.options) == ("fold_over", 24, {"terms": "interactions"})
    assert (fold.points.prod(axis=1) == 1).all()


def test_predictions_take_points_in_any_form():
    metamodel, at = sw.fit(PLANE), [{"a": 0.5, "b": 0}, {"a": 1, "b": 0}]
    expected = metamodel.predict(pd.DataFrame(at))
    for points in (at, {"a": [0.5, 1], "b": 0}, {"b": np.zeros(2), "a": (0.5, 1)}):
        assert metamodel.predict(points).equals(expected)
    assert_allclose(expected["estimate"], [6, 7], atol=0.1)
    assert not expected.advice


def test_a_corner_that_the_runs_missed_is_an_extrapolation():
    x = np.linspace(0, 1, 12)
    points = pd.DataFrame({"a": x, "b": x + 0.05 * (-1) ** np.arange(12)})
    found = sw.fit(noisy(points, x)).predict({"a": [0.5, 0.9, 1.01], "b": [0.5, 0.1, 0.95]})
    assert found["extrapolates"].tolist() == [False, True, True]
    assert "2 points" in found.advice[-1].message


def test_equal_calls_give_equal_metamodels_and_leave_the_results_alone():
    before = PLANE.frame.copy()
    assert sw.fit(PLANE) == sw.fit(PLANE) != sw.fit(PLANE, level=0.9)
    assert PLANE.frame.equals(before)


def test_names_stay_text_in_html():
    points = SQUARE.set_axis(["<b>x</b>", "$y$"], axis=1)
    metamodel = sw.fit(noisy(points, SQUARE["a"] ** 2 + SQUARE["b"]))
    for shown in (metamodel, metamodel.cross_validation, metamodel.predict(2 * points)):
        assert "<b>x" not in shown._repr_html_()
        assert "&lt;b&gt;x" in shown._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sw.fit(PLANE.frame), "must be Results"),
        (lambda: sw.fit(PLANE, "z"), "No response called 'z'"),
        (lambda: sw.fit(PLANE, method="OLS"), "Did you mean 'ols'"),
        (lambda: sw.fit(PLANE, level=95), "write 0.95"),
        (lambda: sw.fit(PLANE, transform="ln"), "No transform called 'ln'"),
        (lambda: sw.fit(noisy(CUBE, CUBE["a"]), transform="log"), "needs values above 0"),
        (lambda: sw.fit(noisy(CUBE, CUBE["a"]), "y", "quadratic"), "'a\\^2' can't be told from"),
        (lambda: sw.fit(PLANE, derived={"r": "a / c"}), "No numeric factor called 'c'"),
        (lambda: sw.fit(PLANE, derived={"r": "a / b"}), "division by zero"),
        (lambda: sw.fit(PLANE, derived={"a": "a * b"}), "already a factor"),
        (lambda: sw.fit(PLANE, derived={"r": lambda p: p["c"]}), "raised KeyError"),
        (lambda: sw.fit(PLANE).predict({"a": 1}), "needs a setting of 'b'"),
        (lambda: sw.fit(PLANE).predict({"a": 1, "B": 0}), "Did you mean 'b'"),
        (lambda: sw.fit(PLANE).predict({"a": [1], "b": [1, 2]}), "differ in length"),
        (lambda: sw.fit(PLANE).predict([]), "no points"),
        (lambda: sw.fit(PLANE).predict(3), "must be a dict"),
        (lambda: sw.fit(PLANE).validate(PLANE), "new points"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(sw.InputError, match=message):
        call()


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(sw.InputError, match="2,501 terms"):
        sw.fit(results_of(grid(rule=[f"r{n}" for n in range(2_501)]), np.zeros(2_501)))
    diagonal = pd.DataFrame({"x": np.arange(7_072), "day": np.arange(7_072), "y": 1.0})
    results = sw.Results.from_frame(diagonal, ["x"], replication="day", random_numbers="common")
    with pytest.raises(sw.InputError, match="limit of 50,000,000"):
        sw.fit(results)


@settings(max_examples=30)
@given(
    st.sampled_from(RANDOM_NUMBERS),
    st.sampled_from(["auto", "wls", "gls", "lenth"]),
    st.sampled_from([None, "sqrt"]),
    st.integers(1, 11),
    st.sampled_from([0, 0.1, 0.6]),
    st.sampled_from([1, 2, 1000]),
    st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_awkward_runs_give_a_whole_result_or_an_input_error(
    sharing, method, transform, replications, missing, values, subruns
):
    rng, points = np.random.default_rng(replications), grid(x=[1, 2, 3], rule=["a", "b", "c"])
    frame = table_of(points, rng.integers(values, size=(9, replications)))
    frame.loc[rng.random(len(frame)) < missing, "y"] = np.nan
    with contextlib.suppress(sw.InputError):
        results = sw.Results.from_frame(
            frame, ["x", "rule"], replication="day", random_numbers=sharing, subruns=subruns
        )
        metamodel = sw.fit(results, method=method, transform=transform)
        table = metamodel.coefficients
        assert np.isfinite(table["estimate"]).all()
        assert (table["low"] <= table["high"]).all() or not metamodel.reliable
        for result in (metamodel, metamodel.cross_validation, sw.compare(results)):
            assert "nan" not in repr(result)


def test_a_row_of_the_runs_is_predicted_as_its_table_is():
    metamodel = sw.fit(PLANE)
    assert metamodel.predict(PLANE.frame.iloc[0]).equals(metamodel.predict(PLANE.frame.iloc[:1]))
