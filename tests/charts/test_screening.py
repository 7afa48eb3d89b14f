import pytest

import simwidgets as sw

NAMES = ["<b>load</b>", "a.b", "x[1]", "50% ${x}", *(f"x{n}" for n in range(60))]


@pytest.fixture(scope="module")
def found():
    return sw.screen(
        lambda rng, **x: 2 * x["a.b"] - 3 * x["<b>load</b>"] + rng.normal(),
        dict.fromkeys(NAMES, (0, 1)),
        threshold=1,
        signs=dict.fromkeys(NAMES, 1) | {"<b>load</b>": -1},
        progress=False,
    )


def test_effects_are_ranked_between_both_thresholds(found):
    _, points, lines = sw.plot(found).layer
    assert [(row["factor"], round(row["estimate"])) for row in points.data["values"]] == [
        ("<b>load</b>", -3),
        ("a.b", 2),
    ]
    assert [row["at"] for row in lines.data["values"]] == [1, -1]


def test_each_stage_shows_the_half_that_it_dropped(found):
    rows = sw.plot(found, "stages").data["values"]
    widths = [round(row["end"] - row["start"]) for row in rows if row["verdict"] == "dropped"]
    assert widths == [32, 16, 8, 4, 2]
