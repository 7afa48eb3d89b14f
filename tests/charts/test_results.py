import pytest

import simwidgets as sw
from simwidgets.runs import run

HOSTILE = "<b>a.b[1]</b>"


@pytest.fixture(scope="module")
def results():
    design = sw.designs.full_factorial({HOSTILE: (1, 3), "rule": [None, "SPT"]})
    return run(lambda rng, **p: {"y": p[HOSTILE] + rng.random(), "z": 1}, design, replications=500)


def tables(specification):
    """The rows of each layer, wherever Altair has put them."""
    named = specification.get("datasets", {})
    layers = specification["concat"][-1]["layer"]
    return [layer["data"].get("values") or named[layer["data"]["name"]] for layer in layers]


def test_the_chart_thins_the_dots_but_takes_its_means_from_every_run(results):
    specification = sw.plot(results, "factors").to_dict()
    dots, means = tables(specification)
    assert len(dots) == 750
    assert [row["value"] for row in means] == pytest.approx(
        results._matrix("y").reshape(2, -1).mean(axis=1)
    )
    assert "750 of 2,000 runs" in specification["title"]["subtitle"]


def test_names_and_levels_show_as_typed(results):
    specification = sw.plot(results, "factors", response="y").to_dict()
    assert specification["concat"][0]["encoding"]["x"]["title"] == HOSTILE
    assert {row["place"] for row in tables(specification)[1]} == {"None", "SPT"}


def test_an_unknown_response_is_refused(results):
    with pytest.raises(sw.InputError, match="No response called 'w'"):
        sw.plot(results, "factors", response="w")
