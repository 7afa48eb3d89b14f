"""Step 1: a few runs at one point, to see the noise and whether the response settles."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from simwidgets import _text
from simwidgets._checks import one_of, whole
from simwidgets._monitor import Monitor, watching
from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import plain
from simwidgets.output import diagnose
from simwidgets.runs import ModelFailed, Runner
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, middle, spent
from simwidgets.study._step import Step

_RUN_LENGTH = 5_000
_FAILURES_TO_GIVE_UP = 5

Run = dict[str, FloatArray]


def propose(
    context: Context,
    response: str | None = None,
    settings: Mapping[str, Any] | None = None,
    replications: int | None = None,
    run_length: int | None = None,
) -> Proposal:
    setup, model = context.setup, context.setup.description
    if not isinstance(settings, Mapping | None):
        raise InputError(f"settings must be a dict such as {{'load': 0.8}}, not {settings!r:.60}.")
    center = middle(setup.factors)
    point = center | {name: plain(value) for name, value in (settings or {}).items()}
    model.check(point, setup.fixed)
    if replications is None:
        replications = 5 if setup.by_sheets else 10
    if model.generator or "run_length" in model.takes:
        usual = model.default_run_length or _RUN_LENGTH
        run_length = whole("run_length", usual if run_length is None else run_length)
    elif run_length is not None:
        raise InputError(f"{model.name} doesn't take run_length. Add it to its parameters.")
    where = "the middle of the ranges" if setup.factors else "the model's defaults"
    decision = {
        "response": response or setup.response,
        "settings": None if point == center else point,
        "replications": whole("replications", replications, least=3, most=10_000),
        "run_length": run_length,
    }
    reason = (
        f"{_text.count(replications, 'run')} at {where if point == center else 'your settings'} "
        "give a first measure of the noise, which sizes everything after."
    )
    return Proposal(decision, reason, replications)


def _make_runs(runner: Runner, context: Context, decision: Mapping[str, Any]) -> list[Run]:
    """Whole series, unless the first run shows that there are only numbers."""
    point = decision["settings"] or middle(context.setup.factors)
    wanted, response = decision["replications"], decision["response"]
    runner.expect(wanted)
    runs: list[Run] = []
    start = 0
    while start < wanted and not context.setup.by_sheets:
        start += 1
        try:
            runs.append(runner.all_series(point, replication=start - 1))
        except ModelFailed:
            if not runs and start >= min(wanted, _FAILURES_TO_GIVE_UP):
                raise
            continue
        if response is not None:
            one_of("response", response, runs[0])
        if all(values.size == 1 for run in runs for values in run.values()) and not (
            context.setup.description.generator
        ):
            break
    if start < wanted:
        # Numbers go the usual way, which uses the workers and makes one run sheet.
        frame = runner.run([point], range(start, wanted), factors=(), phase="pilot").frame
        names = [name for name in runner.responses if name in frame]
        runs += [{n: np.array([row[n]]) for n in names} for row in frame[names].to_dict("records")]
    return runs


def _observed(runs: list[Run], response: str) -> list[FloatArray]:
    series = [
        run[response] for run in runs if response in run and not np.isnan(run[response]).any()
    ]
    if len(series) < 2:
        raise InputError(
            f"Only {_text.count(len(series), 'run')} of the pilot gave {response!r}, which shows "
            "nothing of its noise. Mend what fails, or ask for more replications."
        )
    return series


def observations(context: Context) -> list[FloatArray]:
    """The finished pilot's series, one for each replication; of size 1 for a number."""
    decision = context.steps[1].decision
    # Reading runs back is no progress of the work that a screen may be watching.
    with watching(Monitor()), _runner(context.replaying(), decision) as runner:
        return _observed(_make_runs(runner, context, decision), context.response)


def _runner(context: Context, decision: Mapping[str, Any]) -> Runner:
    return context.runner(run_length=decision["run_length"], warm_up=None)


def perform(context: Context, **decision: Any) -> Outcome:
    with _runner(context, decision) as runner:
        runs = _make_runs(runner, context, decision)
    responses = list(dict.fromkeys(name for run in runs for name in run))
    response = one_of("response", decision["response"] or responses[0], responses)
    series = _observed(runs, response)
    means = np.array([values.mean() for values in series])
    lengths = [values.size for values in series]
    is_series = max(lengths) > 1
    # Too few observations in a run say nothing about its course in time.
    in_time = min(lengths) >= 20
    found = diagnose(series) if in_time else diagnose(means, method="replications")
    advice = list(runner.advice())
    if decision["response"] is None and len(responses) > 1:
        message = (
            f"The model has several responses: {_text.listing(responses)}. The study is about "
            f"the first, {response!r}, unless you choose another."
        )
        advice.append(Advice("first_response", "note", message))
    asked = decision["run_length"]
    # A generator that ends by itself sets its own length.
    ended = context.setup.description.generator and asked and min(lengths) < asked
    facts = {
        "response": response,
        "responses": responses,
        "series": is_series,
        "in_time": in_time,
        "shortest": min(lengths),
        "run_length": None if ended and "run_length" not in runner.description.takes else asked,
        "settles": bool(found.settles),
        "mean": float(means.mean()),
        "deviation": float(means.std(ddof=1)),
    }
    sentence = _sentence(facts, len(series), round(float(np.mean(lengths))))
    return Outcome(
        sentence, dataclasses.replace(found, _name=response), facts, advice, **spent(runner)
    )


def _sentence(facts: Mapping[str, Any], runs: int, length: int) -> str:
    mean, spread = _text.supported(facts["mean"], facts["deviation"]), facts["deviation"]
    noise = (
        f"and varies from run to run by about {_text.number(spread, 2)} (one standard deviation)"
        if spread
        else "and is the same in every run"
    )
    sentence = f"Over {runs} runs, {facts['response']} averages {mean} {noise}."
    if not facts["in_time"]:
        return sentence
    course = "settles" if facts["settles"] else "doesn't settle"
    return f"{sentence} Each run is a series of about {length:,} observations, which {course}."


def longer(context: Context) -> list[Remedy]:
    pilot = context.steps[1]
    if not (length := pilot._facts["run_length"]):
        return []
    calls = ((1, {**pilot.decision, "run_length": 4 * length}),)
    reason = "A slow start takes a longer run to show its end."
    return [Remedy("Run a longer pilot", reason, calls, pilot.decision["replications"])]


def remedies(context: Context, step: Step) -> list[Remedy]:
    return [] if step._facts["settles"] or not step._facts["in_time"] else longer(context)
