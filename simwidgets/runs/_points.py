"""Points as the runner holds them: checked, tied to their random numbers, with their runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from simwidgets._checks import is_number, whole
from simwidgets._code import Code, call
from simwidgets._text import quoted
from simwidgets.errors import InputError
from simwidgets.factors import plain
from simwidgets.runs._description import is_plain
from simwidgets.runs._job import Outcome
from simwidgets.runs._numbers import Numbers

MAX_RUNS = 10_000_000
Replications: TypeAlias = int | range | Sequence[int | range] | np.ndarray[Any, Any]


@dataclass(slots=True, eq=False)
class Point:
    settings: dict[str, Any]
    numbers: Numbers
    phase: str
    repeat: int
    number: int  # Its place in the call that first asked for it.
    key: str = ""  # Its place in the store.
    outcomes: dict[int, Outcome] = field(default_factory=dict)  # Of the runs asked for.
    stored: dict[int, tuple[Outcome, float | None]] | None = None  # Held, but not yet asked for.

    def replay_code(
        self, replication: int, seed: int, fixed: Mapping[str, Any], run_length: int | None
    ) -> str:
        sharing = self.numbers.sharing
        if sharing == "schruben-margolin":
            sharing, replication = "antithetic", 2 * replication + (self.numbers.block < 0)
        held = {name: value if is_plain(value) else Code(name) for name, value in fixed.items()}
        return call(
            "sw.replay",
            Code("model"),
            self.settings,
            replication=replication,
            seed=seed,
            random_numbers=None if sharing == "common" else sharing,
            common=list(self.numbers.common) or None,
            phase=None if self.phase == "experiment" else self.phase,
            repeat=self.repeat or None,
            fixed=held or None,
            run_length=run_length,
        )


Task: TypeAlias = tuple[Point, int]


def checked_settings(settings: Any) -> dict[str, Any]:
    """A copy of one point's settings, as plain Python values."""
    if type(settings) is not dict and not isinstance(settings, Mapping):
        raise InputError(
            f"A point must be a dict of settings, such as {{'servers': 2}}, not {settings!r:.60}."
        )
    checked = dict(settings)
    for name, value in checked.items():
        if type(value) is int or (type(value) is float and value - value == 0):
            continue
        checked[name] = value = plain(value)
        if not is_plain(value):
            if is_number(value) or type(value).__name__ in ("NAType", "NaTType"):
                raise InputError(
                    f"Factor {quoted(name)} is {value!r} at a point. Give a finite number."
                )
            raise InputError(
                f"Factor {quoted(name)} has a value that can't be saved: {value!r:.60}. Use text, "
                "numbers, True, False or None, and look the object up by name inside the model."
            )
    return checked


def replication_ranges(replications: Any, points: int) -> list[range]:
    if isinstance(replications, range | str) or not isinstance(replications, Iterable):
        ranges = [_as_range(replications)] * points
    else:
        ranges = [_as_range(each) for each in replications]
        if len(ranges) != points:
            raise InputError(
                f"replications has {len(ranges):,} entries for {points:,} points. "
                "Give one count for all, or one for each."
            )
    if (total := sum(map(len, ranges))) > MAX_RUNS:
        raise InputError(
            f"That is {total:,} runs, and one call can make at most {MAX_RUNS:,}. "
            "Use fewer points or replications."
        )
    return ranges


def _as_range(replications: Any) -> range:
    if not isinstance(replications, range):
        return range(whole("replications", replications, least=0, most=MAX_RUNS))
    if replications.step != 1 or replications.start < 0 or replications.stop > 2**30:
        raise InputError(f"Replications count up by one from 0 or more, unlike {replications}.")
    return replications
