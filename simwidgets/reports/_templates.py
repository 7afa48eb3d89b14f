"""The source of notebooks/templates/, which `make templates` writes."""

from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from simwidgets.reports._notebook import code, markdown, notebook
from simwidgets.study import STAGES


class _Template(NamedTuple):
    title: str
    description: str
    model: str
    goal: str = "explore"


_TERMINATING = '''
def model(tellers=3, arrival_rate=0.8, *, streams):
    """A bank's day: the mean wait, in minutes, of those who come before closing."""
    free_at = [0.0] * tellers
    clock, waits = 0.0, []
    while (clock := clock + streams["arrivals"].exponential(1 / arrival_rate)) < 480:
        start = max(clock, min(free_at))
        free_at[free_at.index(min(free_at))] = start + streams["service"].exponential(3.0)
        waits.append(start - clock)
    return {"wait": sum(waits) / len(waits)}


factors = {"tellers": sw.Factor("tellers", 3, 5, integer=True), "arrival_rate": (0.6, 0.8)}
response = "wait"
'''
_STEADY_STATE = '''
def model(arrival_rate=0.6, service_time=0.9, *, run_length, streams):
    """One machine that never stops: the wait of each job in turn."""
    gaps = streams["arrivals"].exponential(1 / arrival_rate, run_length)
    services = streams["service"].exponential(service_time, run_length)
    waits = [0.0]
    for service, gap in zip(services[:-1], gaps[1:], strict=True):
        waits.append(max(0.0, waits[-1] + service - gap))
    return {"wait": waits}


factors = {"arrival_rate": (0.5, 0.7), "service_time": (0.8, 1.0)}
response = "wait"
'''
_OPTIMIZATION = '''
def model(loaves=100, price=4.0, *, streams):
    """A bakery's month: the mean daily profit. Bread that isn't sold is lost."""
    demand = streams["demand"].normal(260 - 35 * price, 20, 30).clip(0)
    return {"profit": (price * demand.clip(max=loaves) - 1.5 * loaves).mean()}


factors = {"loaves": sw.Factor("loaves", 50, 200, integer=True), "price": (2.5, 6.0)}
response = "profit"
'''
_SELECTION = '''
def model(rule="oldest", *, streams):
    """A repair shop's 200 jobs: their mean time in the shop, under a rule for which goes next."""
    arrivals = streams["arrivals"].exponential(1.25, 200).cumsum()
    work = streams["work"].exponential(1.0, 200)
    quotes = work * streams["quotes"].lognormal(0, 0.7, 200)
    priority = {"oldest": arrivals, "shortest quote": quotes, "quote and age": quotes + arrivals}
    clock, total, waiting = 0.0, 0.0, list(range(200))
    while waiting:
        clock = max(clock, arrivals[waiting[0]])
        job = min((job for job in waiting if arrivals[job] <= clock), key=priority[rule].item)
        waiting.remove(job)
        clock += work[job]
        total += clock - arrivals[job]
    return {"time_in_shop": total / 200}


factors = {"rule": ["oldest", "shortest quote", "quote and age"]}
response = "time_in_shop"
'''
_OUTSIDE = '''
import sys
from pathlib import Path

# A small script stands in for your simulator: it takes settings and a seed, and prints JSON.
program = Path("stand_in_simulator.py")
if not program.exists():
    program.write_text(
        """import json, random, sys
spares, repair_days, seed = int(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
random.seed(seed)
clock, back, short = 0.0, [], 0
for failure in range(2000):
    clock += random.expovariate(0.5)
    back = [day for day in back if day > clock]
    short += len(back) >= spares
    back.append(clock + repair_days * random.expovariate(1))
print(json.dumps({"percent_short": short / 20}))
""",
        encoding="utf-8",
    )

model = sw.command([sys.executable, "-S", str(program), "{spares}", "{repair_days}", "{seed}"])
factors = {"spares": sw.Factor("spares", 3, 5, integer=True), "repair_days": (3.0, 5.0)}
response = "percent_short"
'''

_TEMPLATES = {
    "terminating": _Template(
        "Terminating study", "Each run has a natural end, such as a day.", _TERMINATING
    ),
    "steady-state": _Template(
        "Steady-state study", "The system runs on, and its long run matters.", _STEADY_STATE
    ),
    "optimization": _Template(
        "Optimization study", "Find the best values of numeric factors.", _OPTIMIZATION, "maximize"
    ),
    "selection": _Template(
        "Selection study", "Choose the best of a few rules or policies.", _SELECTION, "minimize"
    ),
    "outside-simulator": _Template(
        "Outside simulator", "The model is a program that a command starts.", _OUTSIDE
    ),
}

_SETTINGS = """
seed = 0
goal = "{goal}"  # "explore", "minimize" or "maximize"
precision = 0.1  # The half-width wanted at each point, as a share of the mean
workers = 1
study_file = "{kind}.simstudy"
report_file = "{kind}-report.ipynb"
"""
_MARK = "# YOUR MODEL: replace this cell with your own model, factors and response."
_STUDY = """
study = sw.Study(model, factors, response=response, path=study_file, seed=seed, workers=workers)
"""
_ARGUMENTS = {3: "relative=precision", 5: "goal"}


def _ten_steps(kind: str, template: _Template) -> Any:
    cells = [
        markdown(
            f"# {template.title}",
            f"{template.description} Put your model in the marked cell and run all cells.",
            "Each step takes its defaults from the steps before and says why. To decide otherwise, "
            "give it arguments: Shift-Tab lists them. A step that doesn't apply says so. Runs are "
            "kept in the study file, so running a cell again repeats none of them.",
        ),
        code("import simwidgets as sw"),
        code(_SETTINGS.format(kind=kind, goal=template.goal), "parameters"),
        code(_MARK + template.model, "model"),
        code(_STUDY),
    ]
    for number, stage in STAGES.items():
        cells += [
            markdown(f"## {number}. {stage.title}: {stage.question}", stage.decides),
            code(f"step = study.{stage.method}({_ARGUMENTS.get(number, '')})\nstep"),
        ]
        if number not in (5, 6):
            cells.append(code("None if step.result is None else sw.plot(step)"))
    cells.append(code('print("The report is in", study.report(report_file))'))
    return notebook(cells, title=template.title, description=template.description)


def _wizard() -> Any:
    cells = [
        markdown(
            "# Simulation study",
            "Run the cells below. The wizard offers the functions in this notebook, a command, "
            "an example, a saved study, or run sheets for a simulator that runs elsewhere.",
        ),
        code("import simwidgets as sw"),
        code("# YOUR MODEL: define or import it here, if it is a Python function.", "model"),
        code("wizard = sw.StudyWizard()\nwizard"),
    ]
    return notebook(cells, title="Wizard", description="Ten guided steps, with no code to write.")


def templates() -> dict[str, Any]:
    return {"wizard": _wizard()} | {
        kind: _ten_steps(kind, template) for kind, template in _TEMPLATES.items()
    }


def write_templates(folder: str) -> None:
    for kind, document in templates().items():
        text = nbformat.writes(document) + "\n"
        Path(folder, f"{kind}.ipynb").write_text(text, encoding="utf-8", newline="\n")
