"""What a function says and which names it uses, read the same way by every Python version."""

import ast
import dis
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import CodeType, FunctionType
from typing import Any

from simwidgets.runs._origin import FunctionNode, instructions, locate, nested_code

_IGNORED = {"annotation", "returns", "type_comment", "type_params", "kind", "ctx", "simple"}
_COLLECTING = {"append", "appendleft", "extend", "add", "put", "write"}
# These read variables or attributes without naming them.
_WHOLESALE = {"asdict", "astuple", "vars", "__dict__", "locals", "globals", "getattr"}
_CHANGING = {"update", "setdefault", "clear", "pop", "popleft", "remove", "discard", "insert"}
_SUMMARIES = {"mean", "fmean", "nanmean", "average", "median", "percentile", "quantile", "sum"}


@dataclass
class Uses:
    """Names of variables and attributes alike, by what is done to them."""

    read: set[str] = field(default_factory=set)
    collected: set[str] = field(default_factory=set)  # Appended to.
    counted: set[str] = field(default_factory=set)  # Added to, or given an item.
    changed: set[str] = field(default_factory=set)  # In any way.
    renewed: set[str] = field(default_factory=set)  # Assigned, or with items taken out.
    summarized: set[str] = field(default_factory=set)  # Averaged, summed or returned.

    def include(self, other: "Uses") -> None:
        for name, names in vars(other).items():
            getattr(self, name).update(names)

    def write_only(self) -> set[str]:
        """Logs and counters, on which no result can depend."""
        if self.read & _WHOLESALE:
            return set()
        return (self.collected | self.counted) - self.read

    def piling_up(self) -> set[str]:
        """Lists that results are computed from, and that only ever grow."""
        return (self.collected & self.summarized) - self.renewed - self.counted


@dataclass(frozen=True)
class Reading:
    text: str
    names: tuple[str, ...]  # Global or enclosed.
    imports: tuple[str, ...]
    uses: Uses


def read_function(function: FunctionType) -> Reading:
    found = locate(function)
    return _read(function.__code__, found.node if found else None)


@functools.lru_cache(maxsize=4096)
def _read(code: CodeType, node: FunctionNode | None) -> Reading:
    steps = [step for each in nested_code(code) for step in dis.get_instructions(each)]
    names = {s.argval for s in steps if s.opname.endswith(("_GLOBAL", "LOAD_NAME", "_GLOBALS"))}
    names.update(code.co_freevars)
    names -= {"__name__", "__file__", "__class__"}
    imports = []
    for place, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            loads = [s.argval for s in steps[max(place - 5, 0) : place] if "LOAD" in s.opname]
            imports.append("." * loads[-2] + step.argval)
    if node is None:
        every = {*names, *(s.argval for s in steps if isinstance(s.argval, str))}
        uses = Uses(read=every, changed=every)
        return Reading(instructions(code), tuple(sorted(names)), tuple(imports), uses)
    # Defaults count by their values, and decorators by what they made.
    a = node.args
    signature = [a.posonlyargs, a.args, a.vararg, a.kwonlyargs, a.kwarg]
    uses = Uses()
    for statement in node.body if isinstance(node.body, list) else [node.body]:
        _note(statement, uses)
    mentioned = names & (uses.read | uses.changed)
    if uses.read & {"query", "eval"}:  # pandas looks up `@limit` among the caller's variables.
        looked_up = {name for text in uses.read for name in re.findall(r"@(\w+)", text)}
        mentioned |= looked_up - {*code.co_varnames, *code.co_cellvars}
    return Reading(dump([signature, node.body]), tuple(sorted(mentioned)), tuple(imports), uses)


def _is_text(node: Any) -> bool:
    value = node.value if isinstance(node, ast.Expr) else None
    return isinstance(value, ast.Constant) and isinstance(value.value, str)


def dump(node: Any) -> str:
    """As `ast.dump`, less docstrings, annotations and the fields that come and go with versions."""
    if isinstance(node, list):
        return f"[{','.join(dump(each) for each in node if not _is_text(each))}]"
    if isinstance(node, ast.JoinedStr):
        return f"f{dump([part for part in node.values if getattr(part, 'value', None) != ''])}"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AnnAssign) and node.value is not None:
        return dump(ast.Assign([node.target], node.value, lineno=0))
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = (
        f"{name}={dump(value)}"
        for name, value in sorted(ast.iter_fields(node))
        if name not in _IGNORED and value is not None and value != []
    )
    return f"{type(node).__name__}({','.join(fields)})"


def _children(node: ast.AST) -> Iterator[ast.AST]:
    for name, value in ast.iter_fields(node):
        if name not in _IGNORED:
            items = value if isinstance(value, list) else [value]
            yield from (item for item in items if isinstance(item, ast.AST))


def _last_name(node: ast.AST | None) -> str:
    return node.id if isinstance(node, ast.Name) else getattr(node, "attr", "")


def _note_purpose(node: ast.AST, uses: Uses) -> None:
    match node:
        case ast.Call(ast.Attribute(target, method)) if method in _CHANGING:
            uses.renewed.add(_last_name(target))
        case ast.Call(function, [first, *_]) if _last_name(function) in _SUMMARIES:
            uses.summarized.add(_last_name(first))
        case ast.Return(ast.Dict(_, values)):
            uses.summarized.update(map(_last_name, values))
        case ast.Return(value):
            uses.summarized.add(_last_name(value))


def _note(node: ast.AST, uses: Uses) -> None:
    _note_purpose(node, uses)
    match node:
        case ast.Expr(ast.Call(ast.Attribute(target, method)) as call) if method in _COLLECTING:
            _note_target(target, uses, uses.collected if _is_named(target) else uses.counted)
            uses.read.add(method)
            rest: list[ast.AST] = [*call.args, *call.keywords]
        case ast.AugAssign(target, _, value):
            _note_target(target, uses, uses.counted)
            rest = [value]
        case ast.Subscript(ctx=ast.Store() | ast.Del()):
            _note_target(node, uses, uses.counted)
            rest = []
        case ast.Name(ctx=ast.Store() | ast.Del()) | ast.Attribute(ctx=ast.Store() | ast.Del()):
            _note_target(node, uses, uses.renewed)
            rest = []
        case _:
            if isinstance(node, ast.Call) and getattr(node.func, "attr", None) in _CHANGING:
                _note_target(node.func, uses, set())
            elif isinstance(node, ast.Name | ast.Attribute):
                uses.read.add(_last_name(node))
            elif isinstance(node, ast.alias):
                uses.read.add(node.name)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                uses.read.add(node.value)  # It may be meant for getattr.
            rest = list(_children(node))
    for child in rest:
        _note(child, uses)


def _is_named(node: ast.AST) -> bool:
    return isinstance(node, ast.Name | ast.Attribute)


def _note_target(node: ast.AST, uses: Uses, names: set[str]) -> None:
    """File the last name in `a.b[i]` under `names`. What leads to it is read, and changed."""
    while isinstance(node, ast.Subscript):
        _note(node.slice, uses)
        node = node.value
    if isinstance(node, ast.Name | ast.Attribute):
        name = _last_name(node)
        names.add(name)
        uses.changed.add(name)
        if isinstance(node, ast.Attribute):
            _note_target(node.value, uses, uses.read)
    else:
        _note(node, uses)
