"""What a model resets before anything can read it, as in `waits.clear()` or `config.size = size`.

What an earlier call left there, such as a trial in another cell, is no part of the model. Its first
statements are followed for as long as they can reach none of the user's code or data but numbers
and text.
"""

import ast
import copy
import functools
import inspect
from collections import defaultdict, deque
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeAlias

from simwidgets.runs import _parts
from simwidgets.runs._origin import is_users, is_users_module, locate
from simwidgets.runs._parts import Slot

Place: TypeAlias = tuple[int, str]  # The id of a slot's owner, and its name.
_CONTAINERS = (list, set, dict, deque, defaultdict)
_PLAIN = (bool, int, float, str, type(None))
_SEE_EVERYTHING = ("globals", "locals", "vars", "eval", "exec")
_MAX_HELPER_DEPTH = 3
# Calling such a function runs none of its statements.
_DEFERRED = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


class Resets:
    def __init__(self, model: Any = None) -> None:
        self.assigned: set[Place] = set()
        self.cleared: set[Place] = set()
        self.items: dict[Place, set[Any]] = {}  # The keys of a dict or namespace that are assigned.
        self.read: set[Any] = set()  # Names and keys, which it is then too late to reset.
        self.containers: list[Slot] = []  # Those that are cleared, or have items assigned.
        while isinstance(model, functools.partial):
            model = model.func
        _Opening(model, self, 0).follow()

    def replaces(self, slot: Slot) -> bool:
        return (id(slot.owner), slot.name) in self.assigned

    def remainder(self, slot: Slot, value: Any) -> Any:
        """A slot's value without what is reset in it."""
        place = id(slot.owner), slot.name
        if place in self.assigned:
            return value if type(value) in _PLAIN else None
        if place not in self.cleared and place not in self.items:
            return value
        rest = copy.copy(value)
        if place in self.cleared:
            rest.clear()
        for key in self.items.get(place, ()):
            (vars(rest) if isinstance(rest, SimpleNamespace) else rest).pop(key, None)
        return rest


class _Opening:
    """The first statements of a model, or of a helper that they call."""

    def __init__(self, function: Any, resets: Resets, depth: int) -> None:
        self._function, self._resets, self._depth = function, resets, depth

    def follow(self) -> bool:
        """Note what it resets, and say whether all of it could be followed."""
        function = self._function
        found = locate(function) if isinstance(function, FunctionType) else None
        if found is None or not isinstance(found.node.body, list):
            return False
        self._locals = {*function.__code__.co_varnames, *function.__code__.co_cellvars}
        self._variables = {slot.name: slot for slot in _parts.variables(function)}
        return all(map(self._statement, found.node.body))

    def _statement(self, statement: ast.stmt) -> bool:
        match statement:
            case ast.Assign(targets, value):
                return self._is_harmless(value) and all(map(self._assign, targets))
            case ast.Expr(ast.Call(ast.Attribute(target, "clear"), [], [])):
                return self._clear(target)
            case ast.Delete([ast.Subscript(target, ast.Slice(None, None, None))]):
                return self._clear(target)
            case ast.Expr(ast.Call(ast.Name() as name, [], [])) if slot := self._slot(name):
                helper = slot.read()
                return (
                    isinstance(helper, FunctionType)
                    and is_users(helper)
                    and self._depth < _MAX_HELPER_DEPTH
                    and not helper.__code__.co_flags & _DEFERRED
                    and _Opening(helper, self._resets, self._depth + 1).follow()
                )
        return self._is_harmless(statement)

    def _slot(self, node: ast.AST) -> Slot | None:
        """The variable, or attribute of something of the user's, unless it is already replaced."""
        slot = self._any_slot(node)
        return None if slot is None or self._resets.replaces(slot) else slot

    def _any_slot(self, node: ast.AST) -> Slot | None:
        if isinstance(node, ast.Name) and node.id not in self._locals:
            names = self._function.__globals__
            return self._variables.get(node.id) or Slot(names, node.id, lambda: None)
        if isinstance(node, ast.Attribute) and (holder := self._slot(node.value)):
            owner = holder.read()
            if not _is_installed(owner):
                read = functools.partial(inspect.getattr_static, owner, node.attr, None)
                return Slot(
                    vars(owner) if isinstance(owner, ModuleType) else owner, node.attr, read
                )
        return None

    def _item(self, node: ast.AST) -> tuple[Slot, dict[Any, Any], Any] | None:
        """For `settings["size"]` or `namespace.size`: the holder, its entries and the key."""
        match node:
            case ast.Subscript(holder, ast.Constant(key)) if slot := self._slot(holder):
                if type(slot.read()) in (dict, defaultdict):
                    return slot, slot.read(), key
            case ast.Attribute(holder, name) if slot := self._slot(holder):
                if type(slot.read()) is SimpleNamespace:
                    return slot, vars(slot.read()), name
        return None

    def _assign(self, target: ast.expr) -> bool:
        resets = self._resets
        if isinstance(target, ast.Tuple | ast.List):
            return all(map(self._assign, target.elts))
        if item := self._item(target):
            slot, _, key = item
            if key not in resets.read:
                resets.items.setdefault((id(slot.owner), slot.name), set()).add(key)
                resets.containers.append(slot)
        elif place := self._any_slot(target):
            if isinstance(place.read(), property):
                return False
            if place.name not in resets.read:
                resets.assigned.add((id(place.owner), place.name))
        else:
            return self._is_harmless(target)
        return True

    def _clear(self, target: ast.expr) -> bool:
        slot = self._slot(target)
        if slot is None or type(slot.read()) not in _CONTAINERS or slot.name in self._resets.read:
            return False
        self._resets.cleared.add((id(slot.owner), slot.name))
        self._resets.containers.append(slot)
        return True

    def _is_harmless(self, node: ast.AST) -> bool:
        """Whether it calls only libraries, and reads only plain values, which are then noted."""
        if isinstance(node, ast.Return | ast.Yield | ast.YieldFrom | ast.Await):
            return False
        if isinstance(node, ast.Call) and not self._is_library(node.func):
            return False
        if item := self._item(node):
            slot, entries, key = item
            if key in self._resets.items.get((id(slot.owner), slot.name), ()):
                return True
            self._resets.read |= {slot.name, key}
            return type(entries.get(key)) in _PLAIN
        if self._is_library(node):
            return True
        if place := self._any_slot(node):
            if self._resets.replaces(place):
                return True
            self._resets.read.add(place.name)
            return type(place.read()) in _PLAIN
        if isinstance(node, ast.Attribute):
            self._resets.read.add(node.attr)  # A parameter may be one of the user's objects.
        return all(map(self._is_harmless, ast.iter_child_nodes(node)))

    def _is_library(self, node: ast.AST) -> bool:
        """Whether it is a builtin, an installed function or class, or in an installed module."""
        while isinstance(node, ast.Attribute):
            node = node.value
        if not isinstance(node, ast.Name) or not (slot := self._slot(node)):
            return False
        if node.id not in self._variables:
            return node.id in self._function.__builtins__ and node.id not in _SEE_EVERYTHING
        value = slot.read()
        # Other objects, and a library's wrappers, may hold the user's data or functions.
        if isinstance(value, FunctionType) and value.__closure__:
            return False
        return isinstance(value, ModuleType | type | FunctionType) and _is_installed(value)


def _is_installed(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return not is_users_module(value)
    return not is_users(value if isinstance(value, type | FunctionType) else type(value))
