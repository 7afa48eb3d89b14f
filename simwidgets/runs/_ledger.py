"""The account of a runner's runs: which are known, which failed, and what goes to the store."""

from collections.abc import Mapping, Sequence
from typing import Any

from simwidgets._checks import choose_response
from simwidgets._text import listing
from simwidgets.errors import InputError
from simwidgets.runs._absent import AbsentModel
from simwidgets.runs._description import Description, Model
from simwidgets.runs._failures import FailedRun
from simwidgets.runs._fingerprint import Fingerprint
from simwidgets.runs._job import Failure, Outcome
from simwidgets.runs._numbers import numbers_for, settings_text, to_json
from simwidgets.runs._points import Point, Task
from simwidgets.runs._progress import Progress
from simwidgets.runs._store import Store


class Ledger:
    def __init__(
        self,
        model: Model,
        description: Description,
        seed: int,
        fixed: Mapping[str, Any],
        store: Store | None,
        progress: Progress,
    ) -> None:
        self.absent = isinstance(model, AbsentModel)
        self.description, self.seed, self.fixed = description, seed, fixed
        self.store, self.progress = store, progress
        self.points: dict[tuple[Any, ...], Point] = {}
        self.responses: dict[str, None] = {}
        self.failed: list[FailedRun] = []
        self.calls = 0
        self.seconds, self.timed = 0.0, 0
        self.facts = store.facts(description.fingerprint) if store else set()
        self._writable = store is None
        self._fixed_key = None
        self._fingerprint: Fingerprint | None = None
        self.generators: list[Any] = []
        if store is not None or self.absent:
            self._fingerprint = Fingerprint(model, fixed)
            self.generators = self._fingerprint.generators
            self._fixed_key = _fixed_key(fixed, self._fingerprint.fixed)

    def close(self) -> None:
        if self._fingerprint is not None:
            self._fingerprint.settle()

    def locate(
        self,
        settings: Sequence[dict[str, Any]],
        *,
        phase: str,
        sharing: str,
        shape: tuple[int | str | None, ...],
        common: tuple[str, ...] = (),
        blocks: Sequence[int] | None = None,
    ) -> list[Point]:
        """The points with these settings. `shape` is the run length, warm-up and what is kept."""
        points, new = [], []
        repeats: dict[str, int] = {}
        for place, each in enumerate(settings):
            text = settings_text(each)
            repeat = repeats[text] = repeats.get(text, -1) + 1
            block = blocks[place] if blocks else 1
            identity = (text, phase, repeat, sharing, common, block, shape)
            if (point := self.points.get(identity)) is None:
                numbers = numbers_for(
                    text,
                    seed=self.seed,
                    phase=phase,
                    repeat=repeat,
                    sharing=sharing,
                    common=common,
                    block=block,
                )
                point = Point(each, numbers, phase, repeat, place)
                if self._fixed_key is not None:
                    rest = [self.seed, phase, repeat, sharing, common, block, *shape]
                    point.key = f"[{text},{self._fixed_key},{to_json(rest)[1:]}"
                new.append((identity, point))
            points.append(point)
        if new and self.store is not None:
            by_key = {point.key: point for _, point in new}
            for _, key, replication, outcome, seconds in self.store.find(
                self.description.fingerprint, by_key
            ):
                point = by_key[key]
                if point.stored is None:
                    point.stored = {}
                point.stored[replication] = outcome, seconds
        self.points.update(new)
        return points

    def missing(
        self, points: Sequence[Point], ranges: Sequence[range], length: int | None, retry: bool
    ) -> list[Task]:
        """Take what the store holds. The rest comes back a whole replication at a time."""
        tasks: list[Task] = []
        reused = 0
        for point, wanted in zip(points, ranges, strict=True):
            known, stored = point.outcomes, point.stored
            if not stored:
                tasks += [(point, each) for each in wanted if each not in known]
                continue
            for replication in wanted:
                if replication in known:
                    continue
                held = stored.get(replication)
                if held is None or (retry and isinstance(held[0], Failure)):
                    tasks.append((point, replication))
                else:
                    self.enter(point, replication, *stored.pop(replication), length)
                    reused += 1
        self.progress.ask(reused, reused)
        if len(points) > 1:
            tasks.sort(key=lambda task: task[1])
        return tasks

    def enter(
        self,
        point: Point,
        replication: int,
        outcome: Outcome,
        seconds: float | None,
        length: int | None,
    ) -> None:
        self.calls += 1
        if isinstance(outcome, dict):
            if outcome.keys() != self.responses.keys():
                self.learn(point, outcome)
            if seconds is not None:
                self.seconds += seconds
                self.timed += 1
        else:
            self.failed.append(self.failed_run(point, point.number, replication, outcome, length))
        point.outcomes[replication] = outcome

    def learn(self, point: Point, responses: Mapping[str, Any]) -> None:
        if clash := [name for name in responses if name in point.settings]:
            raise InputError(
                f"The model returns {listing(clash)}, which is also a factor. "
                "Leave it out of what the model returns, or return it under another name."
            )
        self.responses.update(dict.fromkeys(responses))

    def chosen(self, response: Any) -> str:
        """The response meant. Any will do until a run has shown which there are."""
        if not self.responses or (isinstance(response, str) and response in self.responses):
            return str(response)
        return choose_response(response, list(self.responses))

    @property
    def seconds_per_run(self) -> float | None:
        return self.seconds / self.timed if self.timed else None

    def failed_run(
        self, point: Point, number: int, replication: int, failure: Failure, length: int | None
    ) -> FailedRun:
        code = point.replay_code(replication, self.seed, self.fixed, length)
        seed = point.numbers.seed(replication)
        return FailedRun(number, replication, point.settings, seed, *failure[:2], code)

    def prepare_to_run(self, runs: int) -> None:
        if not self._writable and self.store is not None:
            self.store.require_writable()
            self._writable = True
        if self._fingerprint is not None:
            self._fingerprint.watch()
            self.add_facts({f"kept list {name}" for name in self._fingerprint.kept_lists})
        self.progress.ask(runs)

    def add_facts(self, facts: set[str]) -> None:
        if new := facts - self.facts:
            self.facts |= new
            if self.store is not None:
                self.store.add_facts(self.description.fingerprint, new)


def _fixed_key(fixed: Mapping[str, Any], digests: Mapping[str, str]) -> str:
    """Fixed values as JSON, with a digest in place of each that isn't plain."""
    return settings_text(
        {
            name: value
            if value is None or type(value) in (str, int, float, bool)
            else {"digest": digests[name]}
            for name, value in fixed.items()
        }
    )
