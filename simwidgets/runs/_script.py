"""A script under construction: named definitions, each put after those that it needs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any


class CannotCarry(Exception):
    """Why no source can make this again, as the end of a sentence."""


class NameTaken(Exception):
    """A name that we made up turns out to be one that the user's code needs."""


@dataclass
class _Definition:
    value: Any
    ours: bool
    text: str = ""
    needs: list[str] = field(default_factory=list)  # To be defined at all.
    calls_for: list[str] = field(default_factory=list)  # Only when it is called.


class Script:
    def __init__(self, avoid: Collection[str]) -> None:
        self._avoid = avoid
        self._definitions: dict[str, _Definition] = {}
        self._open: list[str] = []

    @property
    def current(self) -> str:
        """The name of the user's that is being defined."""
        theirs = [name for name in self._open if not self._definitions[name].ours]
        return (theirs or self._open or ["model"])[-1]

    def name_of(self, value: Any) -> str | None:
        return next((name for name, each in self._definitions.items() if each.value is value), None)

    def is_free(self, name: str) -> bool:
        return name not in self._definitions and name not in self._avoid

    def free_name(self, wish: str) -> str:
        name = wish if wish.isidentifier() else "model"
        while not self.is_free(name):
            name += "_"
        return name

    def holds(self, name: str, value: Any) -> bool:
        """Whether the name is defined already. It can't be as something else."""
        if (held := self._definitions.get(name)) is None:
            return False
        plain = type(value) in (int, float, str) and type(held.value) is type(value)
        if held.value is value or (plain and held.value == value):
            return True
        if held.ours:
            raise NameTaken(name)
        raise CannotCarry(f"it uses two different things called {name!r}")

    def define(self, name: str, value: Any, write: Callable[[], str], *, ours: bool) -> None:
        self._definitions[name] = _Definition(value, ours)
        self._open.append(name)
        self._definitions[name].text = write()
        self._open.pop()

    def use(self, name: str, *, later: bool = False) -> str:
        if self._open:
            user = self._definitions[self._open[-1]]
            (user.calls_for if later else user.needs).append(name)
        return name

    def text(self, last: str) -> str:
        done: dict[str, str] = {}
        self._place(last, done, [])
        for name in self._definitions:
            self._place(name, done, [])
        lines = [t for t in done.values() if t.startswith(("import ", "from "))]
        imports = sorted({line for t in lines for line in t.splitlines()}, key=_import_order)
        text, apart = "\n".join(imports), "\n\n"
        for part in (each for each in done.values() if each not in lines):
            block = part.startswith(("def ", "async ", "class ", "@"))
            text += ("\n\n\n" if block else apart) + part
            apart = "\n\n\n" if block else "\n"
        return text.strip() + "\n"

    def _waits_for(self, name: str, others: list[str], seen: set[str]) -> bool:
        seen.add(name)
        needs = [each for each in self._definitions[name].needs if each not in seen]
        return name in others or any(self._waits_for(each, others, seen) for each in needs)

    def _place(self, name: str, done: dict[str, str], path: list[str]) -> None:
        if name in done:
            return
        if name in path:
            raise CannotCarry(f"{name!r} contains itself")
        definition, path = self._definitions[name], [*path, name]
        for other in definition.needs:
            self._place(other, done, path)
        for other in definition.calls_for:
            if not self._waits_for(other, path, set()):
                self._place(other, done, path)
        done[name] = definition.text


def _import_order(line: str) -> tuple[bool, str]:
    return line.startswith("from "), line
