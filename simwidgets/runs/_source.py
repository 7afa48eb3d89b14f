"""Source that makes a model again in a fresh kernel, with everything of the user's that it uses."""

import dataclasses
import enum
import functools
import inspect
import sys
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

from simwidgets._code import Code, call
from simwidgets.runs import _parts
from simwidgets.runs._absent import AbsentModel
from simwidgets.runs._definitions import class_text, function_text, indented
from simwidgets.runs._description import Model, read_signature
from simwidgets.runs._fingerprint import STATEFUL, Fingerprint, original
from simwidgets.runs._literals import (
    UnfitData,
    call_source,
    data_source,
    import_path,
    is_flat_object,
    recipe_source,
)
from simwidgets.runs._origin import is_users, is_users_module, locate
from simwidgets.runs._parts import Slot
from simwidgets.runs._script import CannotCarry, NameTaken, Script

_USUAL_NAMES = {"numpy": "np", "pandas": "pd", "simwidgets": "sw"}
_MAX_DEPTH = 40
_CACHED = type(functools.cache(len))


@dataclass(frozen=True)
class ModelSource:
    """Running `code` binds `name` to the model. If there is no code, `reason` says why."""

    name: str
    code: str = ""
    reason: str = ""


def model_source(model: Model) -> ModelSource:
    """Source for a model with the same fingerprint.

    >>> from simwidgets.examples import clinic
    >>> model_source(clinic).code
    'from simwidgets.examples import clinic\\n'
    """
    wish = read_signature(model).name
    avoid: set[str] = set()
    try:
        if isinstance(model, AbsentModel):
            raise CannotCarry("it is not in this kernel")
        while True:
            writer = _Writer(model, avoid)
            name = writer.script.free_name(wish if hasattr(model, "__name__") else "model")
            try:
                writer.script.define(
                    name, model, functools.partial(writer.statement, name, model), ours=True
                )
                return ModelSource(name, writer.script.text(name))
            except NameTaken as taken:
                avoid.add(taken.args[0])
    except CannotCarry as error:
        return ModelSource(wish, reason=f"The model can't be written out, because {error}.")


class _Writer:
    def __init__(self, model: Model, avoid: set[str]) -> None:
        self.script = Script(avoid)
        self._depth = 0
        known = Fingerprint(model)
        self._uses, self._resets = known.uses, known.resets
        # One stand-in for each container, by its id, whichever names and functions share it.
        self._emptied = {
            id(original(slot)): known.resets.remainder(slot, original(slot))
            for slot in known.resets.containers
        }

    def held(self, slot: Slot) -> Any:
        """A slot's value, without what calls of the model have left in it."""
        value = original(slot)
        if self._resets.replaces(slot):
            return self._resets.remainder(slot, value)
        is_log = slot.name in self._uses.write_only() - self._uses.counted
        if is_log and type(value) in (list, set):
            self._emptied.setdefault(id(value), type(value)())
        return self._emptied.get(id(value), value)

    def bind(self, name: str, value: Any, *, later: bool = False) -> None:
        """Have a name that the user's code needs stand for this value."""
        if not self.script.holds(name, value):
            shared = type(value) not in (int, float, str, bool, tuple) and value is not None
            other = (
                self.script.name_of(value) if shared and not isinstance(value, ModuleType) else None
            )
            self.script.define(
                name,
                value,
                lambda: (
                    f"{name} = {self.script.use(other)}" if other else self.statement(name, value)
                ),
                ours=False,
            )
        self.script.use(name, later=later)

    def _named(self, wish: str, value: Any) -> Code:
        """A name for something that takes a statement to make."""
        if (name := self.script.name_of(value)) is None:
            name = self.script.free_name(wish)
            self.script.define(
                name, value, functools.partial(self.statement, name, value), ours=True
            )
        return Code(self.script.use(name))

    def write(self, value: Any) -> Code:
        """An expression for a value."""
        if self._depth > _MAX_DEPTH:
            raise CannotCarry(f"{self.script.current!r} contains itself, or is nested too deeply")
        self._depth += 1
        written = self._expression(value) or self._named(_wish(value), value)
        self._depth -= 1
        return written

    def _expression(self, value: Any) -> Code | None:
        """None if it takes a statement."""
        kind = type(value)
        if isinstance(source := getattr(value, "_source", None), str) and kind is not type:
            self.bind("sw", sys.modules["simwidgets"])
            return Code(source)
        if isinstance(value, enum.Enum):
            return call(self.write(kind), self.write(value.value))
        if isinstance(value, tuple) and hasattr(value, "_asdict"):
            return call_source(self.write(kind), (), value._asdict(), self.write)
        if isinstance(value, FunctionType) and is_users(value):
            return self._lambda(value) if value.__code__.co_name == "<lambda>" else None
        if isinstance(value, ModuleType | type) or is_users(kind) or _is_decorated(value):
            return self._record(value) if is_users(kind) else self._builtin(value)
        if _installed(value):
            return self._builtin(value)
        if kind is _CACHED:
            cache = call_source(
                self.write(functools.lru_cache), (), value.cache_parameters(), self.write
            )
            return call(cache, self.write(value.__wrapped__))
        try:
            written = data_source(value, self.write) or recipe_source(value, self.write)
        except UnfitData as error:
            raise CannotCarry(f"{self.script.current!r} {error}") from None
        if written is None and not is_flat_object(value):
            why = ", whose state changes as it is used" if isinstance(value, STATEFUL) else ""
            raise CannotCarry(f"{self.script.current!r} needs a {kind.__name__} object{why}")
        return written

    def _builtin(self, value: Any) -> Code | None:
        path = _installed(value)
        return Code(path[1]) if path and path[0] == "builtins" else None

    def _record(self, value: Any) -> Code | None:
        """A dataclass's instance, if its constructor would make just this."""
        if isinstance(value, type) or not dataclasses.is_dataclass(value):
            return None
        fields = [field.name for field in dataclasses.fields(value) if field.init]
        held = {slot.name: self.held(slot) for slot in _parts.attributes(value)}
        custom = hasattr(value, "__post_init__") or _parts.is_written(type(value).__init__)
        if custom or sorted(fields) != list(held):
            return None
        return call_source(self.write(type(value)), (), {n: held[n] for n in fields}, self.write)

    def _enclosed(self, function: FunctionType) -> dict[str, Any]:
        free = function.__code__.co_freevars
        return {s.name: self.held(s) for s in _parts.variables(function) if s.name in free}

    def _lambda(self, function: FunctionType) -> Code:
        text, enclosed = function_text(function, self, enclosed=True), self._enclosed(function)
        if not enclosed:
            return Code(f"({text})")
        return call_source(f"(lambda {', '.join(enclosed)}: {text})", (), enclosed, self.write)

    def statement(self, name: str, value: Any) -> str:
        if expression := self._expression(value):
            return f"{name} = {expression}"
        if isinstance(value, ModuleType):
            return self._module(name, value)
        if path := _installed(value):
            return f"from {path[0]} import {path[1]}" + f" as {name}" * (name != path[1])
        if isinstance(value, type):
            if not is_users(value):
                raise CannotCarry(f"the class {value.__name__!r} can't be imported")
            return self._under(name, value.__name__, class_text(value, self))
        if _is_decorated(value):
            inner = inspect.unwrap(value)
            return self._under(name, inner.__name__, function_text(inner, self, decorated=True))
        made = (
            self._function(name, value)
            if isinstance(value, FunctionType)
            else self._blank(name, value)
        )
        assign = "object.__setattr__({0}, {1!r}, {2})" if _is_guarded(value) else "{0}.{1} = {2}"
        slots = _parts.attributes(value)
        if not is_users(type(value)) and is_flat_object(value):  # Its digest goes by their order.
            slots.sort(key=lambda slot: list(vars(value)).index(slot.name))
        lines = [assign.format(name, slot.name, self.write(self.held(slot))) for slot in slots]
        return "\n".join([made, *lines])

    def _under(self, name: str, own: str, text: str, enclosed: dict[str, Any] | None = None) -> str:
        """A definition, kept inside a function if it needs variables or has another name."""
        if name == own and not enclosed:
            return text
        maker = f"_make_{name}"
        made = call_source(maker, (), enclosed or {}, self.write)
        heading = f"def {maker}({', '.join(enclosed or ())}):"
        return f"{heading}\n{indented(text)}\n\n    return {own}\n\n\n{name} = {made}"

    def _function(self, name: str, function: FunctionType) -> str:
        own, enclosed = function.__code__.co_name, self._enclosed(function)
        if enclosed.get(own) is function:
            del enclosed[own]
        elif (
            name != own
            and (own in enclosed or own in {s.name for s in _parts.variables(function)})
            and function.__globals__.get(own) is not function
        ):
            raise CannotCarry(f"it uses two different things called {own!r}")
        text = self._under(name, own, function_text(function, self, enclosed=True), enclosed)
        return text + f"\n{name}.__name__ = {function.__name__!r}" * (function.__name__ != own)

    def _blank(self, name: str, instance: Any) -> str:
        kind: Any = type(instance)
        if kind.__new__ is not object.__new__:
            raise CannotCarry(f"{self.script.current!r} needs a {kind.__name__} object")
        return f"{name} = object.__new__({self.write(kind)})"

    def _module(self, name: str, module: ModuleType) -> str:
        if is_users_module(module):
            lines = [f"{name} = {self.write(ModuleType)}({module.__name__!r})"]
            for slot in _parts.module_members(module, self._uses.read):
                lines.append(f"{name}.{slot.name} = {self.write(self.held(slot))}")
            return "\n".join(lines)
        if name != module.__name__:
            return f"import {module.__name__} as {name}"
        # `import scipy.stats` binds only `scipy`.
        inner = sorted(
            f"{name}.{each}" for each in self._uses.read if f"{name}.{each}" in sys.modules
        )
        return "\n".join(f"import {each}" for each in (name, *inner))


def _installed(value: Any) -> tuple[str, str] | None:
    if value is ModuleType:
        return "types", "ModuleType"
    path = None if isinstance(value, ModuleType) else import_path(value)
    return None if path is None or is_users_module(sys.modules[path[0]]) else path


def _is_decorated(value: Any) -> bool:
    """Whether it is what the decorators of a function at the top of a file or cell made."""
    inner = inspect.unwrap(value) if callable(value) else value
    if inner is value or not isinstance(inner, FunctionType) or not is_users(inner):
        return False
    found = locate(inner)
    decorated = found is not None and bool(getattr(found.node, "decorator_list", None))
    return decorated and inner.__globals__.get(inner.__code__.co_qualname) is value


def _is_guarded(value: Any) -> bool:
    return any("__setattr__" in vars(kind) for kind in type(value).__mro__ if is_users(kind))


def _wish(value: Any) -> str:
    name = getattr(value, "__name__", None) or getattr(value, "name", None)
    if not isinstance(name, str) or (is_users(type(value)) and not isinstance(value, type)):
        return f"_{type(value).__name__.lower()}"
    return _USUAL_NAMES.get(name, name.rpartition(".")[2])
