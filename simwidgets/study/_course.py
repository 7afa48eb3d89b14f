"""The course of a study: which steps stand, which are stale, and taking the next."""

import dataclasses
import functools
import re
from pathlib import Path
from typing import Any

from simwidgets._monitor import Monitor, watching
from simwidgets.errors import InputError
from simwidgets.runs import (
    AbsentModel,
    Model,
    ModelFailed,
    RunsNeeded,
    Store,
    StoreError,
    Workers,
    describe,
)
from simwidgets.study import _record
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, Setup
from simwidgets.study._plan import STAGES
from simwidgets.study._record import Record, as_saved, decision_to_json, digest
from simwidgets.study._step import Step
from simwidgets.study._steps import MODULES

_BRANCH = {True: (6, 7), False: (9,)}


def file_name(model_name: str) -> str:
    """Where a study of that model is saved unless told."""
    return re.sub(r"[^\w.-]+", "_", model_name).lstrip(".")[:100] + ".simstudy"


class Course:
    """Staleness is worked out, never stored: undo a change, and the later steps stand again."""

    def __init__(self, model: Model | None, record: Record, store: Store, workers: Workers) -> None:
        self.model, self.record, self.store, self.workers = model, record, store, workers
        self.progress = True
        self._results: dict[int, tuple[str, Any]] = {}
        self._steps: tuple[Step, ...] | None = None
        self._bases: dict[int, str] = {}

    @property
    def setup(self) -> Setup:
        return self.record.setup

    @property
    def file_name(self) -> str:
        return file_name(self.setup.description.name)

    def change_setup(self, **changes: Any) -> None:
        self.record.setup = dataclasses.replace(self.setup, **changes)
        self._steps = None

    def save(self) -> None:
        self._steps = None
        _record.save(self.store, self.record)
        self.release()

    def copy(self, path: Path | None = None) -> "Course":
        """The same decisions and runs in a new store, by default in memory."""
        record = dataclasses.replace(
            self.record, steps=dict(self.record.steps), requests=list(self.record.requests)
        )
        other = Course(self.model, record, Store(path), self.workers)
        other.store.load(self.store.export(self.setup.description.fingerprint))
        self.release()
        other.save()
        return other

    def release(self) -> None:
        """Let go of the file between steps, so that it can be moved or copied on any system."""
        if self.store.path is not None:
            self.store.close()

    @property
    def steps(self) -> tuple[Step, ...]:
        if self._steps is None:
            self._steps = self._walk()
        return self._steps

    @property
    def next_number(self) -> int | None:
        return next((s.number for s in self.steps if s.status in ("waiting", "stale")), None)

    @property
    def version(self) -> str:
        """A digest of the whole study, once every step stands."""
        return "" if self.next_number else self._version(self.steps[-1])

    def _walk(self) -> tuple[Step, ...]:
        setup = self.setup
        factors = [factor._arguments() for factor in setup.factors]
        basis = digest(setup.description.fingerprint, factors, setup.seed, setup.fixed)
        done: dict[int, Step] = {}
        steps: list[Step] = []
        blocked = False
        for number in STAGES:
            recorded, context = self.record.steps.get(number), self._context(dict(done))
            self._bases[number] = "" if blocked else basis
            if recorded and recorded._basis == self._bases[number] and self._suits(recorded):
                basis = self._version(recorded)
                result = functools.partial(self._result, context, recorded, basis)
                done[number] = dataclasses.replace(recorded, _result=result)
                steps.append(done[number])
            elif why := self._passed(number, context, blocked):
                steps.append(Step(number=number, status="passed", _sentence=why))
            else:
                blocked = True
                waiting = Step(number=number, status="waiting")
                steps.append(dataclasses.replace(recorded, status="stale") if recorded else waiting)
        return tuple(steps)

    @staticmethod
    def _version(step: Step) -> str:
        """The basis of the step after this one. Failed runs that are made good change it too."""
        return digest(step._basis, decision_to_json(step.decision), step._facts, step._failed)

    def _suits(self, step: Step) -> bool:
        return step.number > 1 or self.setup.response in (None, step._facts["response"])

    @staticmethod
    def _passed(number: int, context: Context, blocked: bool) -> str | None:
        # Each of these can tell once the step that it looks at is done.
        looks_at = {2: 1, 4: None, 6: 5, 7: 5, 8: 5, 9: 5}
        if number not in looks_at or (blocked and looks_at[number] not in (None, *context.steps)):
            return None
        why: str | None = MODULES[number].passed(context)
        return why

    def _result(self, context: Context, step: Step, version: str) -> Any:
        if self._results.get(step.number, ("",))[0] != version:
            try:
                with watching(Monitor()):
                    found = (
                        MODULES[step.number].perform(context.replaying(), **step.decision).result
                    )
            except RunsNeeded:  # Another release's procedure asks for other runs.
                found = None
            self._results[step.number] = (version, found)
            self.release()
        return self._results[step.number][1]

    def _context(self, done: dict[int, Step]) -> Context:
        description = self.setup.description
        model = AbsentModel(description) if self.model is None else self.model
        return Context(self.setup, model, self.store, self.workers, self.progress, done)

    def context(self, number: int) -> Context:
        """What step `number` builds on. The steps before it must stand."""
        if (first := self.next_number) is not None and first < number:
            stage, stale = STAGES[first], self.steps[first - 1].status == "stale"
            why = "is stale, since the model or a decision changed" if stale else "comes first"
            raise InputError(
                f"Step {first} ({stage.title}) {why}. Call study.{stage.method}(), "
                "or study.complete() to take every suggestion."
            )
        standing = self.steps[: number - 1]
        return self._context({step.number: step for step in standing if step.status == "done"})

    def notice_edits(self) -> None:
        """A helper that the model calls may have been redefined since the last step."""
        if self.model is not None:
            description = describe(self.model)
            if description.fingerprint != self.setup.description.fingerprint:
                self.change_setup(description=description)

    def propose(self, number: int, **given: Any) -> Proposal:
        proposal: Proposal = MODULES[number].propose(self.context(number), **given)
        as_saved(decision_to_json(proposal.decision))
        return proposal

    def interrupted(self, number: int) -> bool:
        """Whether this step was begun and not finished, with nothing changed before it since."""
        pending = self.record.pending
        return bool(self.steps and pending and pending[:2] == (number, self._bases[number]))

    def resumed(self, number: int) -> dict[str, Any]:
        """The decision with which this step was begun or last taken, if it still applies."""
        if self.record.pending and self.interrupted(number):
            return dict(self.record.pending[2])
        step = self.steps[number - 1]
        return dict(step.decision) if step.status == "done" else {}

    def remedies(self, step: Step) -> list[Remedy]:
        """What would act on the advice of a step that is done, or of a preview."""
        if not hasattr(module := MODULES[step.number], "remedies"):
            return []
        context = self.context(step.number)
        context = dataclasses.replace(context, steps={**context.steps, step.number: step})
        return list(module.remedies(context, step))

    def preview(self, number: int, proposal: Proposal) -> Step:
        """The step as it would be, from the runs already made. Nothing is recorded."""
        with watching(Monitor()):
            outcome = MODULES[number].perform(self.context(number).replaying(), **proposal.decision)
        step = _made(number, self._bases[number], proposal, outcome)
        return dataclasses.replace(step, _result=lambda: outcome.result)

    def runs_ahead(self, goal: str) -> int:
        """About how many runs the suggestions after step 5 would take, for this goal."""
        context = self.context(5)
        steps, runs = dict(context.steps), 0
        for number, given in ((5, {"goal": goal}), *((n, {}) for n in _BRANCH[goal == "explore"])):
            proposal = MODULES[number].propose(dataclasses.replace(context, steps=steps), **given)
            steps[number] = _made(number, "", proposal, Outcome(""))
            runs += proposal.runs
        return runs

    def outdate(self, number: int) -> None:
        """Make a step and those after it stale for good, since runs that they used have changed."""
        for later, step in self.record.steps.items():
            if later >= number:
                self.record.steps[later] = dataclasses.replace(step, _basis="outdated")
        self._results.clear()
        self.save()

    def begin(self, number: int, proposal: Proposal) -> None:
        """Note the decision before its runs, so that they are resumed as they were meant."""
        self.record.pending = (number, self._bases[number], proposal.decision)
        self.save()

    def take(self, number: int, **given: Any) -> Step:
        self.notice_edits()
        context = self.context(number)
        given = {name: value for name, value in given.items() if value is not None}
        if why := self._passed(number, context, False):
            if not given:
                if number == 4 and number in self.record.steps:
                    del self.record.steps[number]
                    self.save()
                return self.steps[number - 1]
            if number > 5:
                raise InputError(f"{why} To take step {number}, call choose_objective again.")
        proposal, basis = self.propose(number, **given), self._bases[number]
        if proposal.runs:
            self.begin(number, proposal)
        try:
            outcome = MODULES[number].perform(context, **proposal.decision)
        except RunsNeeded as needed:
            raise self._asking_for(needed) from None
        except InputError as error:
            if not isinstance(error, ModelFailed | StoreError):  # Resuming would only repeat it.
                self.record.pending = None
                self.save()
            raise
        finally:
            self.release()
        return self._enter(number, basis, proposal, outcome)

    def _asking_for(self, needed: RunsNeeded) -> RunsNeeded:
        if self.setup.by_sheets:
            cure = (
                "Call study.write_run_sheet('runs.xlsx'), fill it in, call "
                "study.read_run_sheet('runs.xlsx'), and take this step again."
            )
        else:
            cure = "Give the model, as in Study.open(path, model)."
        needed.args = (f"This step needs {len(needed.requests):,} more runs. {cure}",)
        return needed

    def _enter(self, number: int, basis: str, proposal: Proposal, outcome: Outcome) -> Step:
        if number == 1 and proposal.decision["response"] is not None:
            self.change_setup(response=proposal.decision["response"])
        self.record.steps[number] = _made(number, basis, proposal, outcome)
        if self.record.pending and self.record.pending[0] == number:
            self.record.pending = None
        self.save()
        self._results[number] = (self._version(self.record.steps[number]), outcome.result)
        return self.steps[number - 1]


def _made(number: int, basis: str, proposal: Proposal, outcome: Outcome) -> Step:
    return Step(
        number=number,
        status="done",
        decision=proposal.decision,
        reason=proposal.reason,
        advice=tuple(dict.fromkeys(outcome.advice)),
        _sentence=outcome.sentence,
        _facts=as_saved(outcome.facts),
        _basis=basis,
        _runs=outcome.runs,
        _failed=outcome.failed,
        _seconds_per_run=outcome.seconds_per_run,
    )
