"""Doubt as data: what a result says about how far it can be trusted."""

from dataclasses import dataclass
from typing import Literal, get_args

from simwidgets._checks import one_of

Severity = Literal["note", "warning", "unreliable"]


@dataclass(frozen=True)
class Advice:
    """One remark on a result, naming a cause and its cure.

    A "note" informs, a "warning" asks for care, and "unreliable" says not to trust the result.
    Programs should test `code`, since the wording of `message` may improve.

    >>> print(Advice("short_run", "unreliable", "The run is too short: double it."))
    Unreliable: The run is too short: double it.
    """

    code: str
    severity: Severity
    message: str

    def __post_init__(self) -> None:
        one_of("severity", self.severity, get_args(Severity))

    def __str__(self) -> str:
        return f"{self.severity.capitalize()}: {self.message}"
