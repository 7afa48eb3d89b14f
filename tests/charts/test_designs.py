import json

import pytest
import vl_convert

import simwidgets as sw
from simwidgets import designs
from simwidgets.charts import kinds, live_bundle
from tests.designs.support import HOSTILE

FACTORS = dict.fromkeys(HOSTILE[:3], (1, 5))
COMPOSITE = designs.central_composite(FACTORS)
RESULTS = {
    "design": lambda: designs.full_factorial(FACTORS | {HOSTILE[3]: [None, "a", 2]}),
    "evaluation": lambda: COMPOSITE.evaluate("quadratic", effect=1, noise=1),
    "comparison": lambda: designs.compare(
        {HOSTILE[0]: COMPOSITE, "b": designs.box_behnken(FACTORS)}
    ),
    "weights": lambda: designs.d_optimal_weights(FACTORS, "linear"),
    "candidate": lambda: designs.recommend({HOSTILE[0]: (0, 1)}, "surface")[0],
}


def spec(chart):
    return next(value for key, value in live_bundle(chart).items() if "vegalite" in key)


def rows(chart):
    """Every row of data in a chart, wherever Altair put it."""
    found = []
    json.loads(json.dumps(spec(chart)), object_hook=lambda each: found.append(each) or each)
    return found


@pytest.mark.parametrize("result", RESULTS)
def test_every_chart_draws_with_names_as_typed(result):
    made = RESULTS[result]()
    for kind in kinds(made):
        nameless = (result, kind) == ("evaluation", "prediction")
        label = "Share of the region" if nameless else "&lt;b&gt;load&lt;/b&gt;"
        assert label in vl_convert.vegalite_to_svg(spec(sw.plot(made, kind)))


def test_the_alias_map_holds_every_entry_at_15_factors():
    design = designs.plackett_burman(15, 20)
    cells = {
        (r["row"], r["column"]): r["value"] for r in rows(sw.plot(design, "aliases")) if "sign" in r
    }
    entries = design.alias_matrix().stack()
    assert cells == pytest.approx(entries[entries != 0].to_dict())


@pytest.mark.parametrize("kind", ["points", "aliases", "correlations"])
def test_a_large_design_is_drawn_in_part_and_says_so(kind):
    drawn = spec(sw.plot(designs.plackett_burman(60), kind))
    assert len(json.dumps(drawn)) < 400_000
    assert any(word in drawn["title"]["subtitle"][-1] for word in ("most", "first"))


def test_a_recommendation_is_drawn_by_its_sizes():
    sizes = [
        row["value"] for row in rows(sw.plot(designs.recommend(3, "surface"))) if "term" in row
    ]
    assert sizes[:2] == [15, 13]


def test_what_cannot_be_drawn_says_why():
    with pytest.raises(sw.InputError, match="only 4 of the 6 terms"):
        sw.plot(designs.full_factorial(2).evaluate("quadratic"))
    with pytest.raises(sw.InputError, match="effect="):
        sw.plot(COMPOSITE.evaluate(), "power")
