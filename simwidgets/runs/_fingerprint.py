"""A digest of a model and all of the user's that it uses, which changes when they are edited.

Where a change can't be told from an edit, it counts as one: runs are then made again, never
wrongly reused.
"""

import contextlib
import copy
import enum
import functools
import io
import logging
import sys
import weakref
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from hashlib import blake2b
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simwidgets.errors import InputError
from simwidgets.runs import _parts
from simwidgets.runs._globals import GENERATORS, global_generators
from simwidgets.runs._origin import is_users, is_users_module
from simwidgets.runs._parts import Slot
from simwidgets.runs._resets import Resets
from simwidgets.runs._syntax import Uses, read_function

_SCALARS = {type(None), bool, int, float, complex, str, bytes, range, type(...)}
# What these hold changes with use, and is no part of the model's definition.
STATEFUL = (
    *GENERATORS,
    np.random.BitGenerator,
    logging.Logger,
    io.IOBase,
    Iterator,
)
_LIBRARY_DEPTH = 6


class _Original(NamedTuple):
    """What a slot held before runs changed it. It stands for as long as `left` is what it holds."""

    owner: Any  # Kept alive, so that its id stays its own.
    value: Any
    left: "str | weakref.ref[Fingerprint]"  # A digest, or the work that is still running.


_ORIGINALS: dict[tuple[int, str], _Original] = {}
# A library's object may change with any use, and may not be safe to copy, so only digests are kept:
# from a slot and the digest that runs left it with, to the one that it had before.
_USED: dict[tuple[int, str, str], str] = {}
_MAX_ORIGINALS = 1000


def fingerprint(model: Any) -> str:
    return Fingerprint(model).digest


def original(slot: Slot) -> Any:
    """A slot's value, with what runs did to it undone."""
    value, held = slot.read(), _ORIGINALS.get((id(slot.owner), slot.name))
    if held is None:
        return value
    stands = held.left == _state(value) if isinstance(held.left, str) else held.left() is not None
    return held.value if stands else value


def _state(value: Any) -> str:
    return _Walk(Uses(), "", Resets(), undo=False).digest(value)


class Fingerprint:
    """The digests of a model and of its fixed values."""

    def __init__(self, model: Any, fixed: Mapping[str, Any] | None = None) -> None:
        self.uses, self.resets, self._package = Uses(), Resets(model), _package(model)
        try:
            # Which members of a module matter depends on the code found, so repeat until settled.
            while True:
                walk = _Walk(self.uses, self._package, self.resets)
                self.digest = walk.digest(model)
                self.fixed = {n: walk.slot(_parts.constant(n, v)) for n, v in (fixed or {}).items()}
                before = copy.deepcopy(self.uses)
                self.uses.include(walk.found)
                if self.uses == before or not (
                    walk.met_module or self.uses.write_only() & walk.met
                ):
                    break
        except RecursionError:
            raise InputError(
                "The model uses an object that is nested too deeply to be recognized again by the "
                "store. Create it inside the model."
            ) from None
        self._slots = [slot for slot in walk.data if slot.name in self.uses.changed]
        self._with_objects, self._ran = walk.with_objects, False
        self.generators = walk.generators
        growing = self.uses.piling_up()
        self.kept_lists = {
            s.name for s in walk.data if s.name in growing and type(s.read()) is list
        }
        self._watched: list[tuple[Slot, Any]] = []

    def watch(self) -> None:
        """Runs are about to be made: what they change is not an edit."""
        self._ran = True
        for slot in self._slots:
            with contextlib.suppress(Exception):  # It can't be copied.
                value = copy.deepcopy(original(slot))
                _remember(slot, value, weakref.ref(self))
                self._watched.append((slot, value))
        self._slots = []

    def settle(self) -> None:
        """The runs are over: from here on, a change is an edit."""
        while self._watched:
            slot, value = self._watched.pop()
            _ORIGINALS.pop((id(slot.owner), slot.name), None)
            with contextlib.suppress(RecursionError):
                if (left := _state(slot.read())) != _state(value):
                    _remember(slot, value, left)
            self._slots.append(slot)
        for slot, before in self._with_objects if self._ran else ():
            with contextlib.suppress(RecursionError):
                value = self.resets.remainder(slot, original(slot))
                left = _Walk(self.uses, self._package, self.resets).digest(value)
                if left != before and len(_USED) < 10 * _MAX_ORIGINALS:
                    _USED[id(slot.owner), slot.name, left] = before
        self._ran = False


def _remember(slot: Slot, value: Any, left: Any) -> None:
    _ORIGINALS[id(slot.owner), slot.name] = _Original(slot.owner, value, left)
    if len(_ORIGINALS) > _MAX_ORIGINALS:
        del _ORIGINALS[next(iter(_ORIGINALS))]


def _package(model: Any) -> str:
    """The package of a model that is installed, whose code counts as the user's does."""
    while isinstance(model, functools.partial):
        model = model.func
    if not callable(model):
        return ""
    name = str(getattr(model, "__module__", ""))
    top = name.partition(".")[0]
    if top == "simwidgets":
        return "simwidgets.examples"
    return "" if top in sys.stdlib_module_names else top


def _name(definition: Any) -> str:
    """Libraries move things among their private modules, so only the package is named."""
    package = str(getattr(definition, "__module__", None) or "").partition(".")[0]
    return f"{package.lstrip('_')}:{getattr(definition, '__qualname__', definition.__name__)}"


def _is_standard_distribution(value: Any) -> bool:
    return _name(type(value)).startswith("scipy:") and type(value).__name__.endswith("_gen")


def is_frozen_distribution(value: Any) -> bool:
    """Such as `scipy.stats.expon(scale=2)`, whose insides differ between versions."""
    return _name(type(value)).startswith("scipy:") and _is_standard_distribution(
        getattr(value, "dist", None)
    )


def _hash(*parts: str) -> str:
    return blake2b(ascii(parts).encode(), digest_size=16).hexdigest()


class _Walk:
    def __init__(self, uses: Uses, package: str, resets: Resets, undo: bool = True) -> None:
        self._resets = resets
        self._uses, self._package, self._undo = uses, package, undo
        self._skipped = uses.write_only()
        self._done: dict[int, tuple[Any, str]] = {}
        self._depth = 0
        self._opened = 0  # How many objects of libraries were looked into.
        self.with_objects: list[tuple[Slot, str]] = []
        self.found = Uses()
        self.data: list[Slot] = []
        self.generators: list[Any] = []
        self.met: set[str] = set()
        self.met_module = False

    def _owns(self, definition: Any) -> bool:
        module = (
            definition.__name__ if isinstance(definition, ModuleType) else definition.__module__
        )
        if self._package and f"{module}.".startswith(f"{self._package}."):
            return True
        return (is_users_module if isinstance(definition, ModuleType) else is_users)(definition)

    def slot(self, slot: Slot) -> str:
        self.met.add(slot.name)
        value = self._resets.remainder(slot, original(slot) if self._undo else slot.read())
        if not self._is_code(value):
            if slot.name in self._skipped:
                return slot.name
            if not isinstance(value, STATEFUL):
                self.data.append(slot)
        before = self._opened
        digest = self.digest(value)
        if self._undo and self._opened > before and not self._is_code(value):
            digest = _USED.get((id(slot.owner), slot.name, digest), digest)
            self.with_objects.append((slot, digest))
        return f"{slot.name}={digest}"

    def _is_code(self, value: Any) -> bool:
        return callable(value) or isinstance(value, ModuleType) or self._owns(type(value))

    def _slots(self, slots: Iterable[Slot]) -> str:
        live = (slot for slot in slots if not self._resets.replaces(slot))
        return _hash(*map(self.slot, live))

    def digest(self, value: Any) -> str:
        if type(value) in _SCALARS:
            return hex(value) if type(value) is int else ascii(value)
        if id(value) not in self._done:
            self._done[id(value)] = value, f"again {getattr(type(value), '__name__', '')}"
            self._done[id(value)] = value, _hash(*self._describe(value))
        return self._done[id(value)][1]

    def _each(self, values: Iterable[Any]) -> str:
        return _hash(*map(self.digest, values))

    def _describe(self, value: Any) -> list[str]:
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            if not self._owns(value):
                return ["module", value.__name__]
            self.met_module = True
            return ["module", self._slots(_parts.module_members(value, self._uses.read))]
        if isinstance(value, type):
            if not self._owns(value):
                return [_name(value)]
            return [
                value.__name__,
                self._each(value.__bases__),
                self._slots(_parts.class_members(value)),
            ]
        if isinstance(
            own := getattr(getattr(value, "_description", None), "fingerprint", None), str
        ):
            return [own]
        # A range of numbers is an index like any other.
        kind = self.digest(pd.Index if isinstance(value, pd.Index) else type(value))
        if isinstance(value, enum.Enum):
            return [kind, str(value.name), self.digest(value.value)]
        content = self._content(value)
        if self._owns(type(value)):
            return [kind, *(content or ()), self._slots(_parts.attributes(value))]
        return self._library_object(value) if content is None else [kind, *content]

    def _function(self, function: FunctionType) -> list[str]:
        if not (
            is_users(function) or (self._owns(function) and not hasattr(function, "__wrapped__"))
        ):
            if hasattr(function, "__wrapped__") and self._owns(function):
                return [
                    function.__code__.co_name,
                    self._each([function.__wrapped__, dict(getattr(function, "registry", {}))]),
                ]
            made_here = "<locals>" in function.__qualname__
            return [
                _name(function),
                self._slots(
                    _parts.variables(function) if made_here and function.__closure__ else ()
                ),
            ]
        reading = read_function(function)
        self.found.include(reading.uses)
        return [
            reading.text,
            self._slots(_parts.defaults(function)),
            self._slots(_parts.variables(function)),
            self._each(_parts.inner_imports(function)),
            self._slots(_parts.attributes(function)),
        ]

    def _content(self, value: Any) -> list[str] | None:
        """What a container or a wrapper of Python's, NumPy's or pandas' holds."""
        if isinstance(value, list | tuple | deque):
            return [self._each(value), str(getattr(value, "maxlen", ""))]
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, dict):
            factory = getattr(value, "default_factory", None)
            return [self._each(value), self._each(value.values()), self.digest(factory)]
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.kind not in "biufc" or isinstance(value, np.ma.MaskedArray):
                return [self.digest(value.tolist())]
            data = blake2b(np.ascontiguousarray(value).data.tobytes()).hexdigest()
            return [value.dtype.name, str(value.shape), data]
        if isinstance(value, pd.DataFrame):
            columns = [column.to_numpy() for _, column in value.items()]
            return [self._each([value.columns, value.index, *columns])]
        if isinstance(value, pd.Series):
            return [self._each([value.name, value.index, value.to_numpy()])]
        if isinstance(value, pd.Index):
            return [self._each([list(value.names), value.to_numpy()])]
        if isinstance(value, functools.partial | functools.partialmethod):
            given = [_parts.constant(name, value.keywords[name]) for name in sorted(value.keywords)]
            return [self._each([value.func, value.args]), self._slots(given)]
        if isinstance(value, MethodType):
            return [self._each([value.__func__, value.__self__])]
        if isinstance(value, property):
            return [self._each([value.fget, value.fset])]
        if isinstance(value, functools.cached_property):
            return [self.digest(value.func)]
        return next(([ascii(k(value))] for k in (str, int, float) if isinstance(value, k)), None)

    def _library_object(self, value: Any) -> list[str]:
        kind = _name(type(value))
        if isinstance(value, PurePath):
            return ["path", value.as_posix()]
        if isinstance(value, GENERATORS) and value not in global_generators():
            self.generators.append(value)
        if isinstance(value, STATEFUL):
            return [kind]
        if isinstance(value, BuiltinFunctionType | np.ufunc):
            owner = getattr(value, "__self__", None)
            return [value.__name__, "" if isinstance(owner, ModuleType) else self.digest(owner)]
        if callable(wrapped := getattr(value, "__wrapped__", None)):
            return [kind, self.digest(wrapped)]
        if is_frozen_distribution(value):
            return [value.dist.name, self._each([value.args, value.kwds])]
        if _is_standard_distribution(value):
            return [kind]
        if self._depth >= _LIBRARY_DEPTH:
            return [kind]
        self._depth += 1
        self._opened += 1
        try:
            recipe = value.__reduce_ex__(2)
            parts = [list(part) if isinstance(part, Iterator) else part for part in recipe]
            return [kind, self._each(parts)]
        except RecursionError:
            raise
        except Exception:  # Such as a lock or a connection, or a read-only mapping.
            content = (
                dict(value) if isinstance(value, Mapping) else getattr(value, "__dict__", None)
            )
            return [kind, self.digest(content)]
        finally:
            self._depth -= 1
