"""What a step sees of its study, and the forms in which it answers."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simwidgets._monitor import current_monitor
from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Factor, Level, decode, plain
from simwidgets.runs import AbsentModel, Description, Model, Runner, Store, Workers
from simwidgets.study._step import Step

SHEETS = "run sheets"  # The fingerprint of a model that runs elsewhere.


@dataclass(frozen=True)
class Setup:
    """What a study is about, before any decision."""

    description: Description
    factors: tuple[Factor, ...]
    response: str | None
    seed: int
    fixed: Mapping[str, Any]
    timeout: float | None

    @property
    def by_sheets(self) -> bool:
        return self.description.fingerprint == SHEETS


class Proposal(NamedTuple):
    """A step's arguments with the defaults filled in, and how many runs they will take."""

    decision: dict[str, Any]
    reason: str
    runs: int = 0
    bound: str = ""  # "about" or "up to", where the number of runs depends on what they show.

    @property
    def amount(self) -> str:
        return f"{self.bound} {count(self.runs, 'run')}".strip()


class Outcome(NamedTuple):
    sentence: str
    result: Any = None
    facts: Mapping[str, Any] = {}
    advice: Sequence[Advice] = ()
    runs: int = 0
    failed: int = 0
    seconds_per_run: float | None = None


class Remedy(NamedTuple):
    """What acts on a piece of advice: steps to take in turn, each a number and its arguments."""

    label: str
    reason: str
    calls: tuple[tuple[int, dict[str, Any]], ...]
    runs: int = 0


@dataclass(frozen=True)
class Context:
    """`steps` holds the earlier steps that are done."""

    setup: Setup
    model: Model
    store: Store
    workers: Workers = 1
    progress: bool = True
    steps: Mapping[int, Step] = field(default_factory=dict)

    @property
    def response(self) -> str:
        return str(self.steps[1]._facts["response"])

    @property
    def goal(self) -> str | float:
        goal: str | float = self.steps[5].decision["goal"]
        return goal

    @property
    def steady_state(self) -> bool:
        return 2 in self.steps and not self.steps[2].decision["terminating"]

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The factors that are still varied."""
        if 6 in self.steps and self.steps[6].decision["factors"]:
            return tuple(self.steps[6].decision["factors"])
        if not self.setup.factors:
            names = [each.name for each in self.setup.description.parameters] or ["load"]
            raise InputError(
                "This step needs factors, and the study has none. Give them, as in "
                f"study.set_factors({{{names[0]!r}: (1, 5)}})."
            )
        dropped = self.steps[4]._facts["held"] if 4 in self.steps else {}
        return tuple(each for each in self.setup.factors if each.name not in dropped)

    def held(self, varied: Iterable[Factor]) -> dict[str, Level]:
        """Where the study's other factors stay while these vary."""
        names = {factor.name for factor in varied}
        values = middle(self.setup.factors) | (
            self.steps[4]._facts["held"] if 4 in self.steps else {}
        )
        return {name: value for name, value in values.items() if name not in names}

    def options(self, varied: Iterable[Factor] | None = None) -> dict[str, Any]:
        """The keywords with which a runner or a procedure makes this study's runs."""
        size = self.steps[3]._facts if 3 in self.steps else {}
        return {
            "seed": self.setup.seed,
            "fixed": {**self.setup.fixed, **({} if varied is None else self.held(varied))},
            "run_length": size.get("run_length"),
            "warm_up": size.get("warm_up") or None,
            "workers": self.workers,
            "store": self.store,
            "timeout": self.setup.timeout,
            "progress": self.progress,
        }

    def runner(self, varied: Iterable[Factor] | None = None, **changes: Any) -> Runner:
        return Runner(self.model, **self.options(varied) | changes)

    def replaying(self) -> "Context":
        """The same, but with a stand-in for the model that gives only the runs already made."""
        absent = AbsentModel(self.setup.description)
        return dataclasses.replace(self, model=absent, workers=1, progress=False)

    def seconds(self, runs: int) -> float | None:
        """About how long that many runs will take, once the pilot has timed some."""
        if 1 not in self.steps or (each := self.steps[1]._seconds_per_run) is None:
            return None
        piloted = self.steps[1]._facts["run_length"]
        length = self.steps[3]._facts["run_length"] if 3 in self.steps else None
        workers = self.workers if isinstance(self.workers, int) and self.workers > 0 else 1
        return float(runs * each * (length / piloted if length and piloted else 1) / workers)


def middle(factors: Iterable[Factor]) -> dict[str, Level]:
    """The center of each range, and each qualitative factor's first level."""
    return {each.name: plain(decode(each, [-1 if each.qualitative else 0])[0]) for each in factors}


def round_up(amount: float) -> int:
    """To two significant digits, as a person would pick a size."""
    step = 10 ** max(0, math.floor(math.log10(max(amount, 1))) - 1)
    return int(math.ceil(amount / step) * step)


def announce(message: str) -> None:
    if monitor := current_monitor():
        monitor.message = message


def spent(runner: Runner) -> dict[str, Any]:
    """What a runner did, as fields of an `Outcome`."""
    return {
        "runs": runner.calls,
        "failed": len(runner.failures),
        "seconds_per_run": runner.seconds_per_run,
    }
