import json

import altair as alt
import numpy as np
import pytest
import vl_convert
from numpy.testing import assert_allclose

import simwidgets as sw
from simwidgets.charts import kinds, live_bundle
from simwidgets.charts._contours import contour_lines
from tests.metamodels.helpers import CUBE, SQUARE, grid, noisy, results_of

NAMES = ["<b>load</b>", "a.b[1]", 'it\'s "ρ" 50% ${x}']
POINTS = grid(a=[1, 2, 3], b=[10, 20, 30], c=["p", "q"])
RESULTS = noisy(
    POINTS.set_axis(NAMES, axis=1),
    POINTS["a"] ** 2 + POINTS["b"] / 10 + POINTS["a"] * (POINTS["c"] == "q"),
    replications=20,
    random_numbers="common",
)
METAMODEL = sw.fit(RESULTS, "y", "quadratic")


def drawn(chart):
    spec = next(iter(live_bundle(chart).values()))
    json.dumps(spec, allow_nan=False)
    return vl_convert.vegalite_to_svg(spec)


def rows(chart, layer):
    layer = chart.layer[layer]
    return (chart.data if layer.data is alt.Undefined else layer.data)["values"]


@pytest.mark.parametrize("kind", kinds(METAMODEL))
def test_each_chart_of_a_metamodel_draws_with_names_as_typed(kind):
    assert "&lt;b&gt;load&lt;/b&gt;" in drawn(sw.plot(METAMODEL, kind))


@pytest.mark.parametrize(
    "make",
    [
        lambda: RESULTS,
        lambda: METAMODEL.canonical(),
        lambda: METAMODEL.ridge(),
        lambda: METAMODEL.lack_of_fit,
        lambda: METAMODEL.predict(RESULTS._points()),
        lambda: sw.compare(RESULTS),
        lambda: sw.compare_fits(RESULTS),
        lambda: sw.variance_reduction(RESULTS),
        lambda: sw.fit(RESULTS).remedies[-1],
        lambda: sw.importance_sampling(CUBE.assign(b=2.0), "a", ratio="b"),
        lambda: noisy(grid(x=range(40)), np.arange(40), 100),
    ],
)
def test_every_other_result_has_charts_with_marks(make):
    result = make()
    assert kinds(result)
    for kind in kinds(result):
        assert "role-mark" in drawn(sw.plot(result, kind))


def test_a_fit_without_intervals_still_draws_its_estimates():
    metamodel = sw.fit(results_of(SQUARE, SQUARE["a"] + SQUARE["b"] ** 2, "common"))
    assert "These runs give no intervals" in drawn(sw.plot(metamodel))
    for kind in ("half_normal", "profile", "residuals"):
        assert "mark-symbol" in drawn(sw.plot(metamodel, kind))


def test_the_effects_chart_shows_the_metamodels_own_intervals():
    shown = [[row["low"], row["high"]] for row in rows(sw.plot(METAMODEL), 0)]
    assert_allclose(shown, METAMODEL._effects()[["low", "high"]])


def test_the_interaction_chart_starts_with_the_strongest_pair_and_shows_predictions():
    chart = sw.plot(METAMODEL, "interaction", at={NAMES[1]: 30})
    last = rows(chart, 1)[-1]
    expected = METAMODEL.predict(dict(zip(NAMES, [3, 30, "q"], strict=True)))["estimate"].iloc[0]
    assert (last["x"], last["label"], last["estimate"]) == (3, "q", pytest.approx(expected))


def test_contour_lines_of_a_cone_are_circles():
    lines = contour_lines(np.hypot(*(np.indices((41, 41)) - 20.0)))
    assert lines["level"].nunique() >= 5
    for x, y in (("x", "y"), ("x2", "y2")):
        assert_allclose(np.hypot(lines[x] - 20, lines[y] - 20), lines["level"], atol=0.05)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("contour", {"x": NAMES[2]}, "two numeric factors"),
        ("contour", {"x": "nope"}, "No factor called"),
        ("interaction", {"x": NAMES[0], "by": NAMES[0]}, "two different factors"),
        ("profile", {"at": {NAMES[2]: "r"}}, "No level of"),
    ],
)
def test_bad_options_name_the_cause(kind, options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.plot(METAMODEL, kind, **options)


def test_the_profiled_factors_may_be_a_pandas_index():
    chart = sw.plot(METAMODEL, "profile", factors=RESULTS._points().columns[:2])
    assert chart.to_dict() == sw.plot(METAMODEL, "profile", factors=NAMES[:2]).to_dict()


def test_each_shaded_cell_has_the_prediction_at_its_middle():
    metamodel = sw.fit(RESULTS)
    cells = rows(sw.plot(metamodel, "contour", x=NAMES[1], y=NAMES[0]), 0)[::37]
    middles = {
        NAMES[1]: [(cell["x"] + cell["x2"]) / 2 for cell in cells],
        NAMES[0]: [(cell["y"] + cell["y2"]) / 2 for cell in cells],
        NAMES[2]: "p",
    }
    assert_allclose([cell["estimate"] for cell in cells], metamodel.predict(middles)["estimate"])
