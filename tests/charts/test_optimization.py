import json
from functools import cache

import pytest

import simwidgets as sw
from simwidgets._monitor import Monitor, watching
from tests.procedures.optimization.models import RULES, bowl, bowl_mean, optimize, ruled


@cache
def found():
    return optimize(bowl, 2, budget=300, start={"x1": -0.8})


def rows(chart, *fields):
    """Every row of the chart's data that has these fields."""

    def walk(node):
        if isinstance(node, dict) and set(fields) <= node.keys() and "encoding" not in node:
            yield node
        children = node.values() if isinstance(node, dict) else node
        for child in children if isinstance(node, dict | list) else ():
            yield from walk(child)

    spec = chart.to_dict()
    return [row for row in walk(spec) if not isinstance(row[fields[0]], dict)]


def test_the_path_leads_from_the_start_to_the_best():
    ends = {row["end"]: (row["x"], row["y"]) for row in rows(sw.plot(found()), "end", "x")}
    assert ends["start"] == pytest.approx((-0.8, 0))
    assert ends["best"] == pytest.approx(tuple(found().best.values()))


def test_the_best_band_of_the_contours_lies_at_the_optimum():
    cells = rows(sw.plot(found(), x="x2"), "band", "x2")
    lowest = [cell for cell in cells if cell["band"].startswith("under")]
    assert lowest
    assert max(bowl_mean(cell["y"], cell["x"]) for cell in lowest) < 0.15


def test_progress_ends_with_the_confirmed_interval():
    last = next(row for row in rows(sw.plot(found(), "progress"), "end") if row["end"] == "best")
    assert (last["runs"], last["low"]) == (found().runs, found().interval.low)


def test_the_canonical_chart_shows_the_eigenvalues():
    shown = [row["estimate"] for row in rows(sw.plot(found(), "canonical"), "estimate", "label")]
    assert shown == pytest.approx(found().metamodel.canonical().eigenvalues)


def test_the_ridge_chart_follows_each_factor():
    assert {row["label"] for row in rows(sw.plot(found(), "ridge"), "coded")} == {"x1", "x2"}


def test_a_search_under_way_can_be_drawn():
    with watching(Monitor()) as monitor:
        optimize(bowl, 2, budget=60)
    assert rows(sw.plot(monitor.partial), "band")
    assert len(rows(sw.plot(monitor.partial, "progress"), "line")) == len(monitor.partial.path)


def test_only_qualitative_factors_give_the_selections_chart():
    chosen = optimize(ruled, {"rule": RULES["rule"]}, fixed={"x": 2}, budget=100)
    assert rows(sw.plot(chosen), "behind") == rows(sw.plot(chosen.selection), "behind") != []


def test_a_mixed_search_is_drawn_within_its_best_alternative():
    mixed = optimize(ruled, RULES, budget=500)
    assert sw.plot(mixed).to_dict()["title"]["text"] == "The search path, with rule = b"


@pytest.mark.parametrize("goal", ["minimize", "maximize", 1.0])
def test_awkward_names_and_a_constant_response_still_render(goal, tmp_path):
    factors = [sw.Factor("a.b", 1, 100, scale="log"), sw.Factor("x[1]", 0, 5, integer=True)]
    chart = sw.plot(optimize(lambda **point: {"<y>": 0.0}, factors, goal=goal, budget=60))
    chart.save(tmp_path / "path.svg")
    assert ">a.b<" in (tmp_path / "path.svg").read_text(encoding="utf-8")
    assert "NaN" not in json.dumps(chart.to_dict())


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("path", {"x": "x3"}, "No searched factor called 'x3'"),
        ("path", {"x": "x1", "y": "x1"}, "two different factors"),
        ("canonical", {}, "No quadratic was fitted"),
        ("selection", {}, "No alternatives were raced"),
    ],
)
def test_a_chart_that_cannot_be_drawn_says_why(kind, options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.plot(optimize(bowl, 2, budget=40), kind, **options)
