"""Charts as JupyterLab draws them. Vega-Lite 5.8 is the nearest to its 5.6 that can run here."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import vl_convert

import simwidgets as sw
from simwidgets.charts import kinds, live_bundle

PIPE, PATH, RULE, COST = 'pipe 2"', "C:\\x", 'it\'s "ρ"', 'cost "a\\'
RANGES = {PIPE: (0, 1), PATH: (0, 1)}
FACTORS = {**RANGES, RULE: ['"u', "v\\"]}
DESIGN = sw.designs.full_factorial(FACTORS, 3)
SERIES = pd.Series(np.random.default_rng(0).normal(5, size=300), name=COST)


def model(rng, **point):
    bowl = (point[PIPE] - 0.3) ** 2 + (point[PATH] - 0.6) ** 2
    return {COST: bowl + (point.get(RULE) == '"u') + rng.normal(0, 0.01 + bowl / 10)}


def runs():
    return sw.run(model, DESIGN, replications=4, progress=False)


def drawn(chart, version="5.8"):
    spec = next(iter(live_bundle(chart).values()))
    return ElementTree.fromstring(vl_convert.vegalite_to_svg(spec, vl_version=version))


MAKERS = {
    "design": lambda: DESIGN,
    "runs": runs,
    "metamodel": lambda: sw.fit(runs(), terms="quadratic"),
    "comparison": lambda: sw.compare(runs(), method="best"),
    "interval": lambda: sw.confidence_interval(SERIES),
    "forecast": lambda: sw.forecast(SERIES),
    "screening": lambda: sw.screen(model, FACTORS, threshold=0.5, progress=False),
    "selection": lambda: sw.select_best(model, DESIGN, indifference=0.05, progress=False),
    "optimum": lambda: sw.optimize(model, FACTORS, budget=300, progress=False),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_quotes_and_backslashes_in_names_are_drawn_as_typed(make):
    result = make()
    assert kinds(result)
    for kind in kinds(result):
        text = " ".join(drawn(sw.plot(result, kind)).itertext())
        assert any(name in text for name in (PIPE, PATH, RULE, COST)), kind
        assert "\\u00" not in text, kind


@pytest.mark.parametrize("version", ["5.8", None])
@pytest.mark.parametrize("name", [COST, '" + (6 * 7) + "', "two\nlines"])
def test_a_name_stays_text_in_what_a_screen_reader_is_told(name, version):
    svg = drawn(sw.plot(sw.confidence_interval(SERIES.rename(name))), version)
    told = [" ".join(each.get("aria-label", "").split()) for each in svg.iter()]
    assert any(f"; {' '.join(name.split())}: " in each for each in told)
