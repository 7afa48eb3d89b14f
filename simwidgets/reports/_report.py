"""What a report says: the answer, the doubts, each step, and the record."""

import itertools
import platform
from importlib.metadata import version
from typing import Any

import simwidgets
from simwidgets import _text
from simwidgets.charts import plot
from simwidgets.reports._notebook import code, markdown, notebook, plain
from simwidgets.reports._sources import Source
from simwidgets.study import STAGES, Course, Step

# These steps find something out, and their code prints it. The others decide something.
_PRINTS = {1: "print(step.summary)", 4: "step.result", 8: "step.result", 9: "step.result"}
_PRINTS |= {7: "print(step.result.summary)", 10: "step.result"}
_PHASES = {1: "pilot", 4: "screening", 7: "experiment", 9: "search", 10: "confirmation"}
_CODED = (
    "The table is in coded units, in which each range runs from -1 to +1, so a factor's "
    "coefficient is half its effect."
)
_SEARCH_SIZES = "Step 9 keeps the length of the runs, but sets its own replications as it goes."
_GRAVEST_FIRST = ("unreliable", "warning", "note")
_FACTORS_LISTED = 30
_FAILURES_LISTED = 10


def compose(course: Course, source: Source) -> Any:
    cells = [
        _answer(course, source),
        _doubts(course),
        markdown("## The model", _subject(course), source.remark),
        code("import simwidgets as sw"),
        *source.cells,
    ]
    exploring = course.steps[8].status == "passed"
    for why, alike in itertools.groupby(course.steps, _why_passed):
        steps = list(alike)
        if why:
            titles = ", ".join(f"{step.number}. {step.title}" for step in steps)
            cells.append(markdown(f"## {titles}", f"Passed over. {plain(why)}"))
        else:
            cells += (cell for step in steps for cell in _step(step, exploring))
    cells.append(_record(course))
    question = course.steps[4]._facts["question"]
    return notebook(cells, report=1, title=question, runs_from=source.kind)


def _answer(course: Course, source: Source) -> Any:
    last = course.steps[-1]
    caution = "**Don't rely on this answer yet:** see the doubts below."
    cell = markdown(
        f"# {plain(course.steps[4]._facts['question'])}",
        f"**Answer.** {plain(last.summary)}",
        "" if last.reliable else caution,
        source.warning,
    )
    cell.metadata["tags"] = ["answer"]
    if last.result is not None and not last.result.estimates.empty:
        chart: Any = plot(last)
        data, sizes = chart._repr_mimebundle_()
        cell["attachments"] = {"answer.png": {"image/png": data["image/png"]}}
        width = sizes["image/png"]["width"]
        cell.source += f'\n\n<img src="attachment:answer.png" alt="The answer" width="{width}">'
    return cell


def _doubts(course: Course) -> Any:
    first_raised: dict[Any, Step] = {}
    for step in (step for step in course.steps if step.status == "done"):
        for advice in step.advice:
            # The last two steps' notes bear on the answer itself.
            if advice.severity != "note" or step.number >= 9:
                first_raised.setdefault(advice, step)
    ranked = sorted(first_raised.items(), key=lambda pair: _GRAVEST_FIRST.index(pair[0].severity))
    lines = [
        f"- **{advice.severity.capitalize()}** (step {step.number}, {step.title.lower()}). "
        + plain(advice.message)
        for advice, step in ranked
    ]
    scope = (
        "The intervals allow for the simulation's own randomness. They say nothing of how well the "
        "model matches the real system, or of settings outside the ranges studied."
    )
    if course.steps[-1]._runs and any(step.number == 8 for _, step in ranked):
        scope = f"The answer was measured directly, so doubts from step 8 don't touch it. {scope}"
    return markdown("## Doubts that remain", "\n".join(lines) or "No check raised a doubt.", scope)


def _subject(course: Course) -> str:
    setup = course.setup
    held = f", with {_text.settings(setup.fixed, most=100)}" if setup.fixed else ""
    lines = [f"- {plain(_described(factor))}" for factor in setup.factors[:_FACTORS_LISTED]]
    if (more := len(setup.factors) - len(lines)) > 0:
        lines.append(f"- and {more:,} more, which the code lists")
    name = "run elsewhere" if setup.by_sheets else setup.description.name
    return "\n".join([plain(f"The model is {name}{held}. These vary:"), "", *lines])


def _why_passed(step: Step) -> str:
    return step.summary if step.status == "passed" else ""


def _step(step: Step, exploring: bool) -> list[Any]:
    stage = STAGES[step.number]
    heading = f"## {step.number}. {stage.title}"
    shown = step.result is not None
    finds = shown and step.number in _PRINTS and step.number != 7
    # A result that is displayed shows its own notes.
    notes = [] if finds and step.number > 1 else [a for a in step.advice if a.severity == "note"]
    notes = [each for each in notes if each.code != "first_response"]
    cells = [
        markdown(
            f"{heading}: {stage.question}",
            stage.decides if finds else f"**Decision.** {plain(step.summary)}",
            f"**Why.** {plain(step.reason)}",
            *(f"Note: {plain(each.message)}" for each in notes),
            _SEARCH_SIZES if step.number == 3 and not exploring else "",
            _CODED if step.number == 8 else "",
        )
    ]
    printing = _PRINTS.get(step.number, "") if shown else ""
    if step.number == 10 or not shown:  # The last step's chart is at the top.
        return [*cells, code(f"step = {step.code}\n{printing}")]
    if printing == "step.result":
        cells += [code(f"step = {step.code}\n{printing}"), code("sw.plot(step)")]
    else:
        cells.append(
            code("\n".join(filter(None, [f"step = {step.code}", printing, "sw.plot(step)"])))
        )
    return cells + [code(f"sw.plot(step, {kind})") for kind in _more_charts(step)]


def _more_charts(step: Step) -> list[str]:
    if step.number == 8:
        numeric = sum(not factor.qualitative for factor in step.result.factors)
        return ['"profile"', *(['"contour"'] if numeric > 1 else [])]
    if step.number == 9 and hasattr(step.result, "ranking"):
        # A race that ended with its first runs is already drawn as a ranking.
        return ['"ranking"'] if step.result.ranking["runs"].nunique() > 1 else []
    return []


def _record(course: Course) -> Any:
    setup = course.setup
    running = [step for step in course.steps if step._runs]
    counts = ", ".join(f"{_PHASES[step.number]} {step._runs:,}" for step in running)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas"))
    rows = {
        "Seed": setup.seed,
        "Runs": f"{sum(step._runs for step in running):,} ({counts})",
        "Failed runs": f"{sum(step._failed for step in running):,}",
        "Versions": f"simwidgets {simwidgets.__version__}, Python {platform.python_version()}, "
        + libraries,
    }
    lines = [f"- **{name}:** {plain(value)}" for name, value in rows.items()]
    return markdown("## Record", "\n".join(lines), _failures(course))


def _described(factor: simwidgets.Factor) -> str:
    if factor.levels is not None:
        values = _text.listing(map(_text.setting, factor.levels), "or", quote=False, most=20)
    else:
        values = f"{_text.setting(factor.low)} to {_text.setting(factor.high)}"
    return f"{factor.name}: {values} {factor.unit or ''}".rstrip()


def _failures(course: Course) -> str:
    results = course.steps[6].result if course.steps[6].status == "done" else None
    if results is None or results.failures.empty:
        return ""
    lines = [
        f"- Point {row['point']}, replication {row['replication']}: {plain(row['error'])}"
        for row in results.failures.head(_FAILURES_LISTED).to_dict("records")
    ]
    heading = "The experiment's failed runs, all of which `study.results.failures` lists:"
    return "\n".join([heading, "", *lines])
