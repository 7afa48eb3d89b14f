import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from benchmarks._processes import queue
from simwidgets._monitor import current_monitor

NAME = 'it\'s "ρ" <b>50% ${x}</b>'
WAITS = queue(0.6, queued=30).make(np.random.default_rng(0), 1_200)
RUNS = WAITS.reshape(4, 300)
FRAME = pd.DataFrame({"clock": np.arange(1_200.0) ** 1.1, NAME: WAITS, "rule": "a", 7: -WAITS})


def clinic(doctors=2, rule="fifo", *, rng):
    return {"wait": rng.normal(10 / doctors), "cost": rng.normal(50 + len(rule))}


def value_of(code):
    namespace = dict(globals())
    *setup, last = code.rsplit("\n\n", 1)
    exec("".join(setup), namespace)
    return eval(last, namespace)


def choose(field, place):
    field.control.index = place % len(field.control.options)


def press(planner):
    planner._runs.button.click()
    planner._runs.job.wait(120)


_MOVES = {
    "cut": lambda w, n: setattr(w, "cut", 37 * n or None),
    "slide": lambda w, n: setattr(w._slider, "value", 11 * n),
    "method": lambda w, n: choose(w._method, n),
    "column": lambda w, n: choose(w._source.column, n),
    "times": lambda w, n: choose(w._source.times, n),
    "level": lambda w, n: setattr(w._level, "value", ["0.9", "", "0.99"][n % 3]),
    "quantile": lambda w, n: setattr(w._quantile, "value", ["0.8", "", "many"][n % 3]),
}


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from(list(_MOVES)), st.integers(0, 9)), max_size=4))
def test_the_analyzers_code_gives_its_value_in_any_state(moves):
    analyzer = sw.OutputAnalyzer(FRAME)
    for move, amount in moves:
        _MOVES[move](analyzer, amount)
    assert "did not work" not in analyzer._problem.text
    if analyzer.value is None:
        assert analyzer.code == ""
        assert analyzer._problem.text or analyzer._quantile.problem.text
    else:
        assert value_of(analyzer.code) == analyzer.value
    analyzer.close()


def test_the_analyzer_suggests_the_response_and_not_the_clock():
    analyzer = sw.OutputAnalyzer(FRAME)
    assert analyzer.value == sw.confidence_interval(WAITS)
    assert NAME in analyzer._verdict.text
    assert "<b>50" not in analyzer._verdict.value


def test_the_slider_and_the_checkbox_follow_the_cut():
    analyzer = sw.OutputAnalyzer(WAITS)
    found = analyzer.value.deleted
    assert (analyzer.cut, analyzer._slider.value) == (None, found)
    analyzer._slider.value = 200
    assert (analyzer.cut, analyzer.value.deleted, analyzer._automatic.value) == (200, 200, False)
    analyzer.cut = 5_000
    assert analyzer.value is None
    assert "Delete fewer" in analyzer._problem.text
    analyzer._automatic.value = True
    assert (analyzer.cut, analyzer.value.deleted, analyzer._problem.text) == (None, found, "")


@pytest.mark.parametrize(
    ("data", "view", "pages", "words"),
    [
        (WAITS, "interval", ["Trace", "Autocorrelation", "Spectrum", "Methods"], "The mean is"),
        (RUNS, "pilot", ["Trace", "Autocorrelation", "Spectrum"], "In this pilot"),
        (RUNS, "cut", ["Trace", "Bias and noise"], "Delete"),
        (WAITS[:6], "pilot", ["Trace"], "Over 6 replications"),
    ],
)
def test_each_view_draws_its_own_pages(data, view, pages, words):
    analyzer = sw.OutputAnalyzer(data)._embed(view)
    tabs = analyzer._tabs
    assert [n for n, tab in tabs.buttons.items() if "sw-hidden" not in tab._dom_classes] == pages
    for page in pages:
        tabs.select(page)
        assert analyzer._charts[page].outputs
        assert analyzer._verdict.text.startswith(words)


def test_an_upload_is_read_by_the_call_that_the_code_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("waits.csv", index=False, sep=";", decimal=",", encoding="utf-8")
    analyzer = sw.OutputAnalyzer()
    analyzer._source.upload.receive("waits.csv", (tmp_path / "waits.csv").read_bytes())
    assert analyzer.value.estimate == pytest.approx(sw.confidence_interval(WAITS).estimate)
    assert value_of(analyzer.code) == analyzer.value


def test_an_ambiguous_upload_asks_how_to_read_it():
    analyzer = sw.OutputAnalyzer()
    source = analyzer._source
    source.upload.receive("a.tsv", b"wait\tn\n" + b"1,234\t1\n2,345\t1\n" * 20)
    assert analyzer.value is None
    source.answer.value = ","
    assert analyzer.value.estimate == pytest.approx(1.7895)
    assert 'decimal=","' in analyzer.code


def test_bad_data_shows_as_words():
    assert "NaN" in sw.OutputAnalyzer([*WAITS, np.nan])._problem.text


@settings(max_examples=8)
@given(st.lists(st.sampled_from(["2", "7.5", "0", "x", "relative", "absolute"]), max_size=3))
def test_the_planners_code_gives_its_forecast_in_any_state(moves):
    planner = sw.RunLengthPlanner(RUNS, seconds=2, warm_up=None)
    for move in moves:
        (planner._kind if move.endswith("e") else planner._amount).value = move
    assert (planner.relative is None) != (planner.absolute is None)
    assert value_of(planner.code) == planner.value
    assert planner._time.text.startswith("That will take")
    planner.close()


def test_the_planner_runs_a_pilot_and_then_to_the_precision():
    planner = sw.RunLengthPlanner(clinic, relative=0.03)
    assert planner.value is None
    planner._runs.fields["doctors"].value = "4"
    press(planner)
    assert planner.value.observations == 20
    assert planner._runs.button.description.startswith("Run about")
    assert value_of(planner.code) == planner.value
    press(planner)
    assert planner.value.reached
    assert planner.value.interval.estimate == pytest.approx(2.5, rel=0.1)
    assert value_of(planner.code) == planner.value
    planner._runs._response.value = "cost"
    assert (planner.value, planner._runs.button.description) == (None, "Run a pilot")


def test_a_missing_setting_is_asked_for_beside_its_field():
    planner = sw.RunLengthPlanner(lambda load, rng: rng.normal(load))
    press(planner)
    assert "needs a value for load" in planner._runs.fields["load"].problem.text
    planner._runs.fields["load"].value = "12.5"
    press(planner)
    assert planner.value.interval.estimate == pytest.approx(12.5, abs=1)


def test_stop_keeps_the_runs_and_continue_repeats_none():
    def model(rng):
        if current_monitor().done == 49:
            current_monitor().stop.set()  # What the Stop button does, during the fiftieth run.
        return rng.normal(10)

    planner = sw.RunLengthPlanner(model, absolute=0.1)
    press(planner)
    press(planner)
    assert planner._runs.button.description == "Continue"
    assert "from 40 replications" in planner._verdict.text
    press(planner)
    assert planner.value.reached
    assert planner._runs.job._monitor.reused == 50
