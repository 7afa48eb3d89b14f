"""Step 7: choose the design and run it."""

import functools
from typing import Any

from simwidgets import _text, designs, output
from simwidgets._checks import one_of, whole
from simwidgets.advice import Advice
from simwidgets.factors import Factor, to_points
from simwidgets.results import Results
from simwidgets.runs import ModelFailed, Runner
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, announce, spent
from simwidgets.study._step import Step
from simwidgets.study._steps._objective import unless_exploring
from simwidgets.terms import TermsLike, check_estimable, model_matrix, parse_terms

passed = unless_exploring

SHARINGS = {
    "common": "Common random numbers sharpen the comparisons between points.",
    "independent": "Each point has random numbers of its own.",
    "antithetic": "Replications come in antithetic pairs.",
    "schruben-margolin": "The points form two blocks with antithetic random numbers.",
}
_CHECK_RUNS = 5


def purpose(terms: TermsLike) -> str:
    return "surface" if terms == "quadratic" else "estimate"


@functools.lru_cache(maxsize=8)
def _candidates(factors: tuple[Factor, ...], terms: str | tuple[str, ...]) -> Any:
    return designs.recommend(factors, purpose(terms), terms=terms)


def propose(
    context: Context,
    design: Any = None,
    replications: int | None = None,
    random_numbers: str | None = None,
) -> Proposal:
    terms = context.steps[6].decision["terms"]
    candidates = _candidates(context.factors, terms if isinstance(terms, str) else tuple(terms))
    if design is None:
        design = candidates[0].design
    elif not isinstance(design, designs.Design):
        design = designs.from_frame(design, context.factors)
    parsed = parse_terms(terms, design.factors, strict=False)
    matrix = model_matrix(parsed, design.factors, design._matrix)
    check_estimable(matrix, [term.label for term in parsed])
    if replications is None:
        replications = context.steps[3].decision["replications"]
    replications = whole("replications", replications)
    sharing = one_of("kind of random numbers", random_numbers or "common", SHARINGS)
    reasons = (each.reason for each in candidates if each.design == design)
    reason = f"{next(reasons, 'You chose this design.')} {SHARINGS[sharing]}"
    decision = {"design": design, "replications": replications, "random_numbers": sharing}
    checks = 2 * _CHECK_RUNS if context.steady_state else 0
    return Proposal(decision, reason, len(design) * replications + checks)


def perform(
    context: Context, design: designs.Design, replications: int, random_numbers: str
) -> Outcome:
    points = to_points(design.natural)
    with context.runner(design.factors) as runner:
        runner.expect(len(points) * replications + (2 * _CHECK_RUNS if context.steady_state else 0))
        results = runner.run(
            points,
            replications,
            factors=design.factors,
            random_numbers=random_numbers,
            response=context.response,
        )
        advice = list(results.advice)
        if context.steady_state:
            advice += _check_extremes(context, runner, results, points)
    held = context.held(design.factors)
    sentence = (
        f"{design.name}: {_text.count(len(design), 'point')} with "
        f"{_text.count(replications, 'replication')} gave {_text.count(len(results), 'run')}."
        + (f" Held still: {_text.settings(held, most=5)}." if held else "")
    )
    facts = {"own_factors": design.factors != context.factors}
    return Outcome(sentence, results, facts, advice, **spent(runner))


def _check_extremes(
    context: Context, runner: Runner, results: Results, points: list[dict[str, Any]]
) -> list[Advice]:
    """The warm-up was chosen at one point, and a busier one may settle later, or never."""
    announce("Checking that the extreme points settle")
    means = results.frame.groupby("point")[context.response].mean()
    deleted = context.steps[3]._facts["warm_up"]
    for place in dict.fromkeys((means.idxmax(), means.idxmin())):
        point, where = points[place], _text.settings(points[place])
        try:
            series = [
                runner.series(point, replication=each, response=context.response, phase="check")
                for each in range(_CHECK_RUNS)
            ]
        except ModelFailed:  # It is among the runner's failures.
            continue
        if min(map(len, series)) < deleted + 20:
            continue
        judged = output.warm_up(series, deleted=deleted)
        if not judged.settles:
            message = (
                f"At {where}, {context.response} is still drifting when the run ends, so its mean "
                "depends on the run length. If the system is overloaded there, narrow the ranges; "
                "if it is only slow, lengthen the runs."
            )
            return [Advice("extreme_not_settling", "unreliable", message)]
        if any(each.code == "bias_left" for each in judged.advice):
            message = (
                f"At {where}, the start still shows after the {deleted:,} observations that are "
                "deleted, which biases the mean there. Delete more, from longer runs."
            )
            return [Advice("extreme_bias_left", "warning", message)]
    return []


def remedies(context: Context, step: Step) -> list[Remedy]:
    found = []
    codes = {each.code for each in step.advice}
    if "failed_runs" in codes and not context.setup.by_sheets:
        calls = ((7, dict(step.decision)),)
        found.append(
            Remedy("Try the failed runs again", "Only those are run.", calls, step._failed)
        )
    pilot = context.steps[1]
    if codes & {"extreme_not_settling", "extreme_bias_left"} and pilot._facts["run_length"]:
        length = 4 * context.steps[3]._facts["run_length"]
        redone: list[tuple[int, dict[str, Any]]] = [
            (1, {**pilot.decision, "run_length": length}),
            (2, {"terminating": False, "warm_up": length // 4}),
            (3, {**context.steps[3].decision, "run_length": length}),
        ]
        redone += [(n, dict(done.decision)) for n, done in context.steps.items() if n > 3]
        reason = "Runs four times as long, with a quarter of each deleted."
        found.append(Remedy("Lengthen the runs", reason, tuple(redone), 4 * step._runs))
    return found
