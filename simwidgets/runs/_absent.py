"""A model that isn't here: its runs come from the store, or are asked of the user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simwidgets._text import count
from simwidgets.errors import InputError
from simwidgets.runs._description import Description


@dataclass(frozen=True)
class Request:
    """One run to be made elsewhere. `Store.record` files its responses."""

    settings: Mapping[str, Any]
    point: int
    replication: int
    phase: str
    seed: int
    run_length: int | None
    warm_up: int | None
    subruns: int | None
    series: bool  # Whether the whole series is wanted, not only its mean.
    fingerprint: str
    key: str


class RunsNeeded(InputError):
    """The model is absent, and the store lacks the runs in `requests`."""

    def __init__(self, name: str, requests: Sequence[Request] = ()) -> None:
        super().__init__(
            f"This needs {count(len(requests), 'run')} of {name} that the store doesn't hold. "
            "Give the model, or make the runs elsewhere and bring in their results."
        )
        self.requests = tuple(requests)


class AbsentModel:
    """Stands wherever a model does, but makes no run.

    >>> AbsentModel(Description("plant", any_keyword=True, fingerprint="plant"))
    AbsentModel('plant')
    """

    def __init__(self, description: Description) -> None:
        if not description.fingerprint:
            raise InputError("The description of an absent model needs a fingerprint.")
        self._description = description
        self.__name__ = description.name

    def __repr__(self) -> str:
        return f"AbsentModel({self.__name__!r})"

    def __call__(self, **_: Any) -> Any:
        raise InputError(f"The model {self.__name__} is not here to be run. Give the model itself.")
