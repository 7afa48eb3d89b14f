"""A study's decisions as the JSON document that its file holds."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simwidgets.advice import Advice
from simwidgets.designs import Design
from simwidgets.errors import InputError
from simwidgets.factors import Factor, plain
from simwidgets.runs import Description, Request, Store
from simwidgets.study._context import Setup
from simwidgets.study._step import Step

_DOCUMENT = "study"


@dataclass
class Record:
    setup: Setup
    # The last time each step was taken, whether or not it is stale now.
    steps: dict[int, Step] = field(default_factory=dict)
    # A step that was begun and not finished: its number, basis and decision.
    pending: tuple[int, str, dict[str, Any]] | None = None
    # The runs that run sheets have asked for.
    requests: list[Request] = field(default_factory=list)


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=_plain)


def _plain(value: Any) -> Any:
    if (converted := plain(value)) is value:
        raise InputError(
            f"A study saves its arguments, and {value!r:.60} can't be saved. Use numbers, text, "
            "lists and dicts; bind anything else to the model with functools.partial."
        )
    return converted


def as_saved(value: Any) -> Any:
    """The value as it will be after reopening."""
    return json.loads(json.dumps(value, default=_plain))


def digest(*values: Any) -> str:
    return hashlib.sha256(_text(values).encode()).hexdigest()[:32]


def decision_to_json(decision: Mapping[str, Any]) -> dict[str, Any]:
    data = dict(decision)
    if data.get("design") is not None:
        data["design"] = data["design"]._to_json()
    if data.get("factors"):
        data["factors"] = [factor._arguments() for factor in data["factors"]]
    return data


def _decision_from_json(data: dict[str, Any]) -> dict[str, Any]:
    if data.get("design") is not None:
        data["design"] = Design._from_json(data["design"])
    if data.get("factors"):
        data["factors"] = [Factor(**each) for each in data["factors"]]
    return data


def save(store: Store, record: Record) -> None:
    setup, pending = record.setup, record.pending
    content = {
        "model": setup.description.to_json(),
        "factors": [factor._arguments() for factor in setup.factors],
        "response": setup.response,
        "seed": setup.seed,
        "fixed": setup.fixed,
        "timeout": setup.timeout,
        "steps": [
            {
                "number": step.number,
                "decision": decision_to_json(step.decision),
                "reason": step.reason,
                "summary": step._sentence,
                "advice": [dataclasses.asdict(each) for each in step.advice],
                "facts": step._facts,
                "basis": step._basis,
                "runs": step._runs,
                "failed": step._failed,
                "seconds_per_run": step._seconds_per_run,
            }
            for _, step in sorted(record.steps.items())
        ],
        "pending": pending and [*pending[:2], decision_to_json(pending[2])],
        "requests": [vars(each) | {"settings": dict(each.settings)} for each in record.requests],
    }
    content = as_saved(content)
    store.write_document(_DOCUMENT, {"content": content, "checksum": digest(content)})


def load(store: Store) -> Record | None:
    if (document := store.read_document(_DOCUMENT)) is None:
        return None
    try:
        if digest(document["content"]) != document["checksum"]:
            raise ValueError
        return _read(document["content"])
    except (ValueError, TypeError, KeyError, IndexError, AttributeError):
        raise InputError(
            f"The decisions in {str(store.path)!r} are damaged. The file was left as it is. "
            "Restore it from a copy, or start a new study and call reuse_runs on this file."
        ) from None


def _read(content: Any) -> Record:
    setup = Setup(
        Description.from_json(content["model"]),
        tuple(Factor(**each) for each in content["factors"]),
        *(content[name] for name in ("response", "seed", "fixed", "timeout")),
    )
    steps = {
        each["number"]: Step(
            number=each["number"],
            status="done",
            decision=_decision_from_json(each["decision"]),
            reason=each["reason"],
            advice=tuple(Advice(**item) for item in each["advice"]),
            _sentence=each["summary"],
            _facts=each["facts"],
            _basis=each["basis"],
            _runs=each["runs"],
            _failed=each["failed"],
            _seconds_per_run=each["seconds_per_run"],
        )
        for each in content["steps"]
    }
    if pending := content["pending"]:
        pending = (pending[0], pending[1], _decision_from_json(pending[2]))
    return Record(setup, steps, pending, [Request(**each) for each in content["requests"]])
