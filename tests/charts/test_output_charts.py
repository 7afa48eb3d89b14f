import numpy as np
import pandas as pd
import pytest
import vl_convert

import simwidgets as sw
from benchmarks._processes import queue
from simwidgets._html import escape
from simwidgets.charts import kinds

NAME = "<b>a.b[1]</b>"
RNG = np.random.default_rng(0)
WAITS = pd.Series(queue(0.6, queued=40).make(RNG, 3_000), name=NAME)
RUNS = WAITS.to_numpy().reshape(6, 500)
RESULTS = {
    "interval": lambda: sw.confidence_interval(WAITS),
    "probability": lambda: sw.confidence_interval(WAITS, above=2),
    "methods": lambda: sw.compare_methods(WAITS),
    "joint": lambda: sw.joint_intervals({NAME: WAITS, "twice": 2 * WAITS}),
    "diagnostics": lambda: sw.diagnose(WAITS),
    "forecast": lambda: sw.forecast(WAITS),
    "starts": lambda: sw.compare_starts({NAME: RUNS[:3], "other": RUNS[3:]}),
    "precision": lambda: sw.run_to_precision(lambda rng: {NAME: rng.normal(3)}, progress=False),
}


def drawn(result, kind=None):
    return vl_convert.vegalite_to_svg(sw.plot(result, kind).to_dict())


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_each_result_is_drawn_with_its_name_as_typed(make):
    assert escape(NAME) in drawn(make())


def test_the_warm_up_of_replications_has_welchs_plot_and_the_trade_off():
    found = sw.warm_up(RUNS)
    assert kinds(found) == ["cut", "bias"]
    assert "the mean of 6 replications" in drawn(found)
    assert "Noise" in drawn(found, "bias")
    with pytest.raises(sw.InputError, match="needs replications"):
        sw.plot(sw.warm_up(WAITS), "bias")


def test_a_long_trace_is_thinned_and_keeps_its_peaks():
    series = RNG.normal(size=1_000_003)
    series[[654_321, 1_000_001]] = 99, -77
    spec = sw.plot(sw.confidence_interval(series)).to_dict()
    points = max(spec["datasets"].values(), key=len)
    assert len(points) <= 1_010
    assert {"x": 654_322, "y": 99} in points
    assert {"x": 1_000_002, "y": -77} in points
