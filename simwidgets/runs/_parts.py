"""The named values that a function, class, module or object of the user's is made with."""

import contextlib
import dataclasses
import enum
import functools
import importlib
import importlib.util
import io
import sys
from collections.abc import Callable, Collection, Iterator
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import Any, NamedTuple

from simwidgets.runs._origin import is_users, is_users_file
from simwidgets.runs._syntax import read_function


class Slot(NamedTuple):
    """A place that holds a value: a variable, a default or an attribute."""

    owner: Any
    name: str
    read: Callable[[], Any]


def _entry(owner: Any, entries: Any, name: str) -> Slot:
    return Slot(owner, name, lambda: entries.get(name))


def constant(name: str, value: Any) -> Slot:
    return Slot(value, name, lambda: value)


def variables(function: FunctionType) -> Iterator[Slot]:
    """The global and enclosed variables that it uses."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    for name in read_function(function).names:
        if name in cells:
            with contextlib.suppress(ValueError):  # Not yet assigned.
                cells[name].cell_contents  # noqa: B018
                yield Slot(
                    cells[name], name, functools.partial(getattr, cells[name], "cell_contents")
                )
        elif name in function.__globals__ and not _is_shell_builtin(function.__globals__[name]):
            yield _entry(function.__globals__, function.__globals__, name)


def _is_shell_builtin(value: Any) -> bool:
    """IPython puts its own `open`, `exit` and `quit` among a notebook's variables."""
    if isinstance(value, FunctionType):
        wraps_open = getattr(value, "__wrapped__", None) is io.open
        return wraps_open and str(value.__globals__.get("__name__")).startswith("IPython.")
    return type(value).__module__ == "IPython.core.autocall"


def defaults(function: FunctionType) -> list[Slot]:
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    given = dict(zip(reversed(names), reversed(function.__defaults__ or ()), strict=False))
    given |= function.__kwdefaults__ or {}
    return [constant(name, given[name]) for name in sorted(given)]


def inner_imports(function: FunctionType) -> Iterator[ModuleType]:
    """The user's own modules that it imports in its body."""
    for name in read_function(function).imports:
        with contextlib.suppress(Exception):  # Then the run will say what is wrong.
            name = importlib.util.resolve_name(name, function.__globals__.get("__package__"))
            top = name.partition(".")[0]
            spec = None if top in sys.stdlib_module_names else importlib.util.find_spec(top)
            places = spec and (spec.submodule_search_locations or [spec.origin or ""])
            if places and all(map(is_users_file, places)):
                yield importlib.import_module(name)


def _is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def module_members(module: ModuleType, mentioned: Collection[str]) -> list[Slot]:
    """Those that some code mentions, or all if it looks them up by a name that it computes."""
    names = vars(module)
    every = "getattr" in mentioned or "vars" in mentioned
    return [
        _entry(names, names, name)
        for name in sorted(names)
        if not _is_dunder(name) and (every or name in mentioned)
    ]


def is_written(member: Any) -> bool:
    """Whether a method was typed, and not generated as a dataclass's are."""
    while hasattr(member, "__wrapped__"):
        member = member.__wrapped__
    return (
        isinstance(member, FunctionType)
        and not member.__code__.co_qualname.startswith("__create_fn__")
        and not member.__code__.co_filename.startswith("<attrs")
        and not str(member.__globals__.get("__name__")).startswith("namedtuple_")
        and member.__name__ not in ("__annotate__", "__annotate_func__")
        and (is_users(member) or member.__module__.startswith("simwidgets.examples"))
    )


def class_members(kind: type) -> Iterator[Slot]:
    """What its body defines, without the bookkeeping that differs between Python versions."""
    machinery = issubclass(kind, enum.Enum | tuple)
    for name, member in sorted(vars(kind).items()):
        if isinstance(member, MemberDescriptorType | GetSetDescriptorType):
            continue
        if _is_dunder(name) or name.startswith(("_abc_", "_is_protocol")) or machinery:
            if (
                is_written(member)
                or type(member) is property
                or (machinery and not name.startswith("_") and type(member) in (int, float, str))
            ):
                yield constant(name, member)
        else:
            yield _entry(kind, vars(kind), name)
    if issubclass(kind, enum.Enum):
        yield constant("members", {name: each.value for name, each in kind.__members__.items()})
    elif dataclasses.is_dataclass(kind):
        fields = [
            (f.name, f.default, f.default_factory, f.compare) for f in dataclasses.fields(kind)
        ]
        given = [[None if v is dataclasses.MISSING else v for v in each] for each in fields]
        yield constant("fields", given)
    elif issubclass(kind, tuple):
        yield constant("fields", [getattr(kind, n, None) for n in ("_fields", "_field_defaults")])


def attributes(instance: Any) -> list[Slot]:
    names = set(getattr(instance, "__dict__", ()))
    for kind in type(instance).__mro__:
        members = vars(kind)
        names -= {n for n in members if isinstance(members[n], functools.cached_property)}
        if "__slots__" in members:
            names |= {n for n in members if isinstance(members[n], MemberDescriptorType)}
    return [
        Slot(instance, name, functools.partial(getattr, instance, name, None))
        for name in sorted(names)
        if not _is_dunder(name) or name == "__wrapped__"
    ]
