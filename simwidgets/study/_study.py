"""The study that users hold: one method for each of the ten steps."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import pandas as pd

from simwidgets import _html
from simwidgets._result import same
from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors
from simwidgets.metamodels import Metamodel
from simwidgets.results import Results
from simwidgets.runs import Model, Workers
from simwidgets.study import _opening, _sheets
from simwidgets.study._course import Course
from simwidgets.study._opening import PathLike
from simwidgets.study._plan import STAGES
from simwidgets.study._step import Step
from simwidgets.study._steps._objective import checked_goal
from simwidgets.terms import TermsLike


class _Unstated(str):
    """A default that can be told from the same text given on purpose."""


class _UnstatedNumber(int):
    """The same for a number."""


_EXPLORE = _Unstated("explore")
_ZERO = _UnstatedNumber(0)


class Study:
    """A simulation experiment that follows Khorshid's (1984) ten steps.

    Each step's defaults follow from the steps before, and each returns a `Step` that says what was
    decided and why. Taking a step again in another way marks the later ones stale, and keeps their
    runs. With a `path`, decisions and runs are saved as they are made, and what is left unstated
    here comes from that file. With `model=None` the runs are made elsewhere, from run sheets.

    >>> import simwidgets as sw
    >>> study = Study(sw.examples.clinic, {"arrival_rate": (0.6, 0.8)}, response="wait")
    >>> print(study.complete().summary)
    Raising arrival_rate from 0.6 to 0.8 raises wait by ... (95% interval ... to ...).
    """

    def __init__(
        self,
        model: Model | None,
        factors: FactorsLike | None = None,
        *,
        response: str | None = None,
        path: PathLike | None = None,
        seed: int = _ZERO,
        fixed: Mapping[str, Any] | None = None,
        timeout: float | None = None,
        workers: Workers = 1,
    ) -> None:
        self._course = _opening.start(
            model,
            factors,
            response=response,
            path=path,
            seed=None if seed is _ZERO else seed,
            fixed=fixed,
            timeout=timeout,
            workers=workers,
        )

    @classmethod
    def open(cls, path: PathLike, model: Model | None = None, *, workers: Workers = 1) -> Self:
        """Reopen a saved study. That runs no code; without its model it can make no new run."""
        return cls._of(_opening.reopen(path, model, workers))

    @classmethod
    def _of(cls, course: Course) -> Self:
        study = cls.__new__(cls)
        study._course = course
        return study

    def _take(self, number: int, decision: Mapping[str, Any]) -> Step:
        """A step by its number, through the very method that its code shows."""
        step: Step = getattr(self, STAGES[number].method)(**decision)
        return step

    def copy(self) -> Self:
        """The same study, runs and all, in memory. Changing it leaves this one's file alone."""
        return self._of(self._course.copy())

    def set_factors(self, factors: FactorsLike, *, fixed: Mapping[str, Any] | None = None) -> None:
        """Change the factors, and the values of other parameters. The steps become stale."""
        known, setup = as_factors(factors), self._course.setup
        if fixed is None:
            names = {factor.name for factor in known}
            fixed = {name: value for name, value in setup.fixed.items() if name not in names}
        fixed = _opening.checked_fixed(fixed)
        _opening.check_names(setup.description, known, fixed)
        self._course.change_setup(factors=known, fixed=fixed)
        self._course.save()

    def run_pilot(
        self,
        *,
        response: str | None = None,
        settings: Mapping[str, Any] | None = None,
        replications: int | None = None,
        run_length: int | None = None,
    ) -> Step:
        """Step 1: a few runs in the middle of the ranges, or at `settings`."""
        return self._course.take(
            1,
            response=response,
            settings=settings,
            replications=replications,
            run_length=run_length,
        )

    def choose_start_up(
        self, *, terminating: bool | None = None, warm_up: int | None = None
    ) -> Step:
        """Step 2: keep whole runs, or delete the first `warm_up` observations of each."""
        return self._course.take(2, terminating=terminating, warm_up=warm_up)

    def choose_sample_size(
        self,
        *,
        relative: float | None = None,
        absolute: float | None = None,
        replications: int | None = None,
        run_length: int | None = None,
    ) -> Step:
        """Step 3: the effort at each point, from the half-width wanted there (by default 10%)."""
        return self._course.take(
            3,
            relative=relative,
            absolute=absolute,
            replications=replications,
            run_length=run_length,
        )

    def screen(
        self,
        *,
        threshold: float | None = None,
        signs: Mapping[str, int] | None = None,
        method: str | None = None,
        budget: int | None = None,
        keep: Sequence[str] | None = None,
    ) -> Step:
        """Step 4: drop the factors that don't matter, as `screen` does, or name those to `keep`.

        With no arguments, it is passed over for 7 factors or fewer.
        """
        return self._course.take(
            4, threshold=threshold, signs=signs, method=method, budget=budget, keep=keep
        )

    def choose_objective(
        self, goal: str | float = "explore", *, limits: Mapping[str, Any] | None = None
    ) -> Step:
        """Step 5: "explore", "minimize", "maximize", or a number for the response to aim at.

        `limits` holds other responses within bounds, as in `{"wait": (None, 10)}`.
        """
        return self._course.take(5, goal=goal, limits=limits)

    def choose_terms(
        self, terms: TermsLike | None = None, *, factors: FactorsLike | None = None
    ) -> Step:
        """Step 6: the metamodel's terms. `factors` narrows the region for the experiment alone."""
        return self._course.take(6, terms=terms, factors=factors)

    def run_experiment(
        self,
        design: Any = None,
        *,
        replications: int | None = None,
        random_numbers: str | None = None,
    ) -> Step:
        """Step 7: run a design, by default the one recommended for the terms."""
        return self._course.take(
            7, design=design, replications=replications, random_numbers=random_numbers
        )

    def fit(
        self,
        terms: TermsLike | None = None,
        *,
        method: str | None = None,
        transform: str | None = None,
        level: float | None = None,
        joint: bool | None = None,
    ) -> Step:
        """Step 8: fit and test the metamodel, with the options of `fit`."""
        return self._course.take(
            8, terms=terms, method=method, transform=transform, level=level, joint=joint
        )

    def optimize(
        self,
        *,
        budget: int | None = None,
        method: str | None = None,
        indifference: float | None = None,
        start: Mapping[str, Any] | None = None,
        uncontrolled: Sequence[str] | None = None,
    ) -> Step:
        """Step 9: `optimize`, or `select_best` if every factor is qualitative."""
        return self._course.take(
            9,
            budget=budget,
            method=method,
            indifference=indifference,
            start=start,
            uncontrolled=uncontrolled,
        )

    def conclude(self, *, replications: int | None = None) -> Step:
        """Step 10: the answer. The largest effects are confirmed on fresh runs; 0 skips that."""
        return self._course.take(10, replications=replications)

    def complete(self, goal: str | float = _EXPLORE) -> Self:
        """Take the suggestion at each step that is left, and finish one that was interrupted.

        A goal that was chosen earlier stands, unless one is given here.
        """
        course = self._course
        course.notice_edits()
        earlier = course.record.steps.get(5)
        kept = earlier and (goal is _EXPLORE or goal == earlier.decision["goal"])
        objective = dict(earlier.decision) if earlier and kept else {"goal": goal}
        objective["goal"] = checked_goal(course.context(1), objective["goal"])
        course.context(1).factors  # noqa: B018 (with no factors, refuse before any run)
        for number in range(1, 11):
            status = course.steps[number - 1].status
            if number == 5:
                if status != "done" or not kept:
                    course.take(5, **objective)
            elif status in ("waiting", "stale") or course.interrupted(number):
                course.take(number, **course.resumed(number))
        return self

    def report(self, path: PathLike) -> Path:
        """Write the report: an executed notebook (".ipynb") or one web page (".html")."""
        from simwidgets.reports import write_reports

        write_reports(self, [path])
        return Path(path)

    def write_run_sheet(self, path: PathLike) -> Path:
        """With no model: write the runs that the next step needs, as CSV or XLSX."""
        return _sheets.write(self._course, path)

    def read_run_sheet(self, path: PathLike, **options: Any) -> tuple[Advice, ...]:
        """With no model: take in a filled run sheet, and say what is missing or was changed.

        The options are `read_table`'s.
        """
        return _sheets.read(self._course, path, **options)

    def reuse_runs(self, source: PathLike | Mapping[str, Any]) -> None:
        """Copy this model's runs from another study file, or from the data in a report."""
        if not isinstance(source, Mapping):
            with _opening.existing_store(source) as store:
                source = store.export(self._course.setup.description.fingerprint)
        self._course.store.load(source)
        self._course.release()

    @property
    def path(self) -> Path | None:
        return self._course.store.path

    @property
    def factors(self) -> tuple[Factor, ...]:
        return self._course.setup.factors

    @property
    def active_factors(self) -> tuple[Factor, ...]:
        """The factors that are left after screening, over the ranges of the experiment."""
        return self._course.context(self._course.next_number or 10).factors if self.factors else ()

    @property
    def steps(self) -> tuple[Step, ...]:
        """All ten, in order."""
        return self._course.steps

    def _standing(self, number: int) -> Step | None:
        return step if (step := self.steps[number - 1]).status == "done" else None

    @property
    def results(self) -> Results | None:
        """The main experiment's runs, once step 7 is done."""
        return step.result if (step := self._standing(7)) else None

    @property
    def metamodel(self) -> Metamodel | None:
        """The fitted metamodel, once step 8 is done."""
        return step.result if (step := self._standing(8)) else None

    @property
    def best(self) -> dict[str, Any] | None:
        """The best settings found, once step 9 is done."""
        return dict(step._facts["best"]) if (step := self._standing(9)) else None

    @property
    def advice(self) -> tuple[Advice, ...]:
        """The advice of all the steps that stand."""
        standing = (step for step in self.steps if step.status == "done")
        return tuple(dict.fromkeys(each for step in standing for each in step.advice))

    @property
    def reliable(self) -> bool:
        return all(each.severity != "unreliable" for each in self.advice)

    @property
    def summary(self) -> str:
        """The conclusion, or what comes next."""
        if (number := self._course.next_number) is None:
            return self.steps[-1].summary
        name, title = self._course.setup.description.name, self.steps[number - 1].title
        done = sum(step.status == "done" for step in self.steps)
        return f"A study of {name}, with {count(done, 'step')} done. Next: {number}, {title}."

    def _to_draw(self) -> Any:
        for step in reversed(self.steps):
            if step.status == "done" and step.result is not None:
                return step.result
        raise InputError("The study has nothing to draw yet. Call study.run_pilot() first.")

    def _overview(self) -> pd.DataFrame:
        rows = [(step.title, step.status, step._sentence) for step in self.steps]
        index = pd.RangeIndex(1, 11, name="step")
        return pd.DataFrame(rows, index, ["title", "status", "summary"])

    def __repr__(self) -> str:
        lines = (f"{s.number:>2} {s.title:<12} {s.status:<7} {s._sentence}" for s in self.steps)
        return "\n".join([self.summary, *map(str.rstrip, lines), *map(str, self.advice)])

    def _repr_html_(self) -> str:
        parts = _html.escape(self.summary), _html.advice(self.advice), _html.table(self._overview())
        return "<div><p>{}</p>{}{}</div>".format(*parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and same(self._content(), other._content())

    def _content(self) -> tuple[Any, ...]:
        setup = self._course.setup
        standing = [step for step in self.steps if step.status == "done"]
        return setup.description.fingerprint, setup.factors, setup.seed, setup.fixed, standing
