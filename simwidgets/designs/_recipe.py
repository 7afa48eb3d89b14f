"""How a design was made, as data from which the public call can be written again."""

from dataclasses import dataclass, field
from typing import Any

from simwidgets._code import Code, call

# A saved recipe becomes code that is run, so only these names may come out of one.
METHODS = ("add_center", "fold_over")
_FUNCTIONS = {
    *METHODS,
    "box_behnken",
    "central_composite",
    "d_optimal",
    "definitive_screening",
    "fractional_factorial",
    "full_factorial",
    "latin_hypercube",
    "one_at_a_time",
    "plackett_burman",
    "random",
    "rechtschaffner",
    "supersaturated",
}


@dataclass(frozen=True)
class Recipe:
    """A function's name and plain arguments. `start` is the design that it built on."""

    function: str
    arguments: list[Any] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    start: Any = None

    def __post_init__(self) -> None:
        if self.function not in _FUNCTIONS or not all(map(str.isidentifier, self.options)):
            raise ValueError(f"no design is made by {self.function!r} with {list(self.options)}")
        if self.function in METHODS and self.start is None:
            raise ValueError(f"{self.function} has no design to add to")

    def code(self, factors: str) -> str:
        start = None if self.start is None else Code(self.start._code(factors))
        if self.function in METHODS:
            return call(f"{start}.{self.function}", *self.arguments)
        options = self.options | {"start": start}
        return call(f"sw.designs.{self.function}", Code(factors), *self.arguments, **options)


def recipe(function: str, /, *arguments: Any, start: Any = None, **options: Any) -> Recipe:
    """Options that are None are at their defaults, and are left out."""
    given = {name: value for name, value in options.items() if value is not None}
    return Recipe(function, list(arguments), given, start)
