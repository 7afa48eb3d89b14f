"""The source of the user's functions and classes, as they are now.

A function keeps its text. A class is written out from what it holds, since a notebook keeps no
record of which cell made it, and later cells may have changed it.
"""

import ast
import builtins
import copy
import dataclasses
import enum
import functools
import inspect
import textwrap
import typing
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any, Protocol

from simwidgets._code import Code, call, literal
from simwidgets.runs import _parts
from simwidgets.runs._literals import import_path
from simwidgets.runs._origin import (
    POSTPONED,
    FunctionNode,
    first_line,
    is_users,
    is_users_module,
    locate,
)
from simwidgets.runs._parts import Slot
from simwidgets.runs._script import CannotCarry
from simwidgets.runs._syntax import dump


class Writer(Protocol):
    def write(self, value: Any) -> Code: ...
    def held(self, slot: Slot) -> Any: ...
    def bind(self, name: str, value: Any, *, later: bool = False) -> None: ...


def function_text(
    function: FunctionType, writer: Writer, *, decorated: bool = False, enclosed: bool = False
) -> str:
    """Its definition. The variables that it uses are bound too, but for those `enclosed`."""
    if (found := locate(function)) is None:
        raise CannotCarry(
            f"the source of {function.__name__!r} is not at hand, or was edited after it was loaded"
        )
    if module := next(_parts.inner_imports(function), None):
        raise CannotCarry(f"{function.__name__!r} imports {module.__name__!r}, a file of yours")
    node = copy.deepcopy(found.node)
    if not isinstance(node, ast.Lambda):
        node.decorator_list = node.decorator_list if decorated else []
        for name in _names(*node.decorator_list):
            if name in function.__globals__:
                writer.bind(name, function.__globals__[name])
    _freeze_defaults(node, function, writer)
    _settle_annotations(node, function, writer)
    for slot in _parts.variables(function):
        if not (enclosed and slot.name in function.__code__.co_freevars):
            writer.bind(slot.name, writer.held(slot), later=True)
    if not enclosed and any(
        isinstance(each, ast.Nonlocal) and set(each.names) & set(function.__code__.co_freevars)
        for each in ast.walk(node)
    ):
        raise CannotCarry(f"{function.__name__!r} changes a variable of the function around it")
    if isinstance(node, ast.Lambda) or ast.dump(node) != ast.dump(found.node):
        return ast.unparse(node)
    lines = found.text.split("\n")[first_line(node) - 1 : node.end_lineno]
    typed = textwrap.dedent("\n".join(lines))
    return typed if _says_the_same(typed, ast.unparse(node)) else ast.unparse(node)


def _says_the_same(first: str, second: str) -> bool:
    try:
        return dump(ast.parse(first)) == dump(ast.parse(second))
    except SyntaxError:
        return False


def indented(text: str) -> str:
    """Shifting the lines would change a string that spans several."""
    plain = textwrap.indent(ast.unparse(ast.parse(text)), "    ")
    typed = textwrap.indent(text, "    ")
    return typed if _says_the_same(f"if 1:\n{typed}", f"if 1:\n{plain}") else plain


def _names(*nodes: ast.AST) -> list[str]:
    return [each.id for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name)]


def _freeze_defaults(node: FunctionNode, function: FunctionType, writer: Writer) -> None:
    """A default is what its expression gave at the time, which it may no longer give."""
    values = {slot.name: writer.held(slot) for slot in _parts.defaults(function)}

    def frozen(name: str, given: Any) -> Any:
        if given is None or name not in values:
            return given
        try:
            if repr(ast.literal_eval(given)) == repr(values[name]):
                return given
        except (ValueError, TypeError):
            pass
        if isinstance(given, ast.Name) and function.__globals__.get(given.id, node) is values[name]:
            writer.bind(given.id, values[name])
            return given
        return ast.parse(writer.write(values[name]), mode="eval").body

    declared = node.args
    positional = [*declared.posonlyargs, *declared.args][-len(declared.defaults) :]
    declared.defaults = list(map(frozen, [p.arg for p in positional], declared.defaults))
    declared.kw_defaults = list(
        map(frozen, [p.arg for p in declared.kwonlyargs], declared.kw_defaults)
    )


def _settle_annotations(node: FunctionNode, function: FunctionType, writer: Writer) -> None:
    """Those that need only imports stay as they are. The rest become text, which needs nothing."""
    for part in ast.walk(node):
        field = "annotation" if isinstance(part, ast.arg | ast.AnnAssign) else "returns"
        if (annotation := getattr(part, field, None)) is None:
            continue
        names = [
            n for n in _names(annotation) if n in function.__globals__ or not hasattr(builtins, n)
        ]
        values = [function.__globals__.get(name) for name in names]
        if all(map(_is_imported, values)) and not function.__code__.co_flags & POSTPONED:
            for name, value in zip(names, values, strict=True):
                writer.bind(name, value)
        elif names:
            setattr(part, field, ast.Constant(ast.unparse(annotation)))


def _is_imported(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return not is_users_module(value)
    if isinstance(value, type | FunctionType) and is_users(value):
        return False
    return import_path(value) is not None


def class_text(kind: type, writer: Writer) -> str:
    if typing.Generic in kind.__bases__ or typing.is_typeddict(kind):
        raise CannotCarry(f"the class {kind.__name__!r} is generic or a TypedDict")
    named_tuple = kind.__bases__ == (tuple,) and hasattr(kind, "_fields")
    bases = [typing.NamedTuple] if named_tuple else [b for b in kind.__bases__ if b is not object]
    heading: list[str] = [writer.write(base) for base in bases]
    if type(kind) not in map(type, kind.__bases__):
        heading.append(f"metaclass={writer.write(type(kind))}")
    body: list[str] = [literal(kind.__doc__)] if _has_docstring(kind) else []
    fields = dict(_fields(kind, writer, named_tuple))
    body += fields.values()
    members = {slot.name: slot for slot in _parts.class_members(kind)}
    for name in vars(kind):
        if name in members and name not in fields:
            body += _member(kind, members[name], writer)
    top = ""
    if options := vars(kind).get("__dataclass_params__"):
        usual = {"init": True, "eq": True, "order": False, "frozen": False, "unsafe_hash": False}
        given = {n: getattr(options, n) for n in usual if getattr(options, n) != usual[n]}
        slots = "__slots__" in vars(kind) or None
        decorator = call(writer.write(dataclasses.dataclass), **given, slots=slots)
        top = f"@{decorator.removesuffix('()')}\n"
    elif "__slots__" in vars(kind) and not named_tuple:
        body.insert(_has_docstring(kind), f"__slots__ = {writer.write(vars(kind)['__slots__'])}")
    parts = [("\n" if "def " in part and n else "") + indented(part) for n, part in enumerate(body)]
    listed = f"({', '.join(heading)})" if heading else ""
    return f"{top}class {kind.__name__}{listed}:\n" + "\n".join(parts or ["    pass"])


def _has_docstring(kind: type) -> bool:
    text = vars(kind).get("__doc__")
    return isinstance(text, str) and not text.startswith(f"{kind.__name__}(")


def _fields(kind: Any, writer: Writer, named_tuple: bool) -> Iterator[tuple[str, str]]:
    """The lines that declare an enumeration's members, or a record's fields."""
    if issubclass(kind, enum.Enum):
        for name, member in kind.__members__.items():
            yield name, f"{name} = {writer.write(member.value)}"
    elif named_tuple:
        for name in kind._fields:
            default = kind._field_defaults
            yield (
                name,
                f"{name}: object"
                + (f" = {writer.write(default[name])}" if name in default else ""),
            )
    elif "__dataclass_fields__" in vars(kind):
        real = dataclasses.fields(kind)
        for name, annotation in inspect.get_annotations(kind).items():
            if "InitVar" in str(annotation):
                raise CannotCarry(f"the class {kind.__name__!r} has an InitVar")
            if (field := kind.__dataclass_fields__.get(name)) in real:
                simple = annotation in (int, float, str, bool, list, dict, tuple)
                label = annotation.__name__ if simple else "object"
                yield name, f"{name}: {label}{_field_default(field, writer)}"


def _field_default(field: Any, writer: Writer) -> str:
    usual = {"default": dataclasses.MISSING, "default_factory": dataclasses.MISSING}
    usual |= {"init": True, "compare": True, "kw_only": False}  # type: ignore[dict-item]
    given = {n: writer.write(getattr(field, n)) for n in usual if getattr(field, n) is not usual[n]}
    if given.keys() <= {"default"}:
        return "".join(f" = {value}" for value in given.values())
    return f" = {call(writer.write(dataclasses.field), **given)}"


def _member(kind: type, slot: Slot, writer: Writer) -> list[str]:
    member = writer.held(slot)
    if isinstance(member, property):
        methods = [each for each in (member.fget, member.fset, member.fdel) if each is not None]
    else:
        methods = [member.func if isinstance(member, functools.cached_property) else member]
    functions = [inspect.unwrap(method) for method in methods]
    if all(
        isinstance(each, FunctionType)
        and each.__code__.co_qualname.split(".")[-2:][0] == kind.__name__
        and slot.name.endswith(each.__code__.co_name)
        for each in functions
    ):
        return [function_text(each, writer, decorated=True) for each in functions]
    return [f"{slot.name} = {writer.write(member)}"]
