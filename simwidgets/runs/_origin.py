"""Where code comes from: the user or a library, and which source text made a function."""

import __future__

import ast
import dis
import functools
import linecache
import os
import site
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, TypeAlias

FunctionNode: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
POSTPONED = __future__.annotations.compiler_flag
# These depend on what else was compiled along with a function.
_INCIDENTAL = ("NOP", "PUSH_NULL", "EXTENDED_ARG", "RESUME")


@functools.cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [site.getusersitepackages(), str(Path(__file__).parents[1])]
    return tuple(os.path.normcase(Path(folder).resolve()) + os.sep for folder in folders)


@functools.lru_cache(maxsize=20_000)
def is_users_file(file: str) -> bool:
    if {"site-packages", "dist-packages"}.intersection(Path(file).parts):
        return False
    return not os.path.normcase(Path(file).resolve()).startswith(_library_folders())


def is_users_module(module: ModuleType) -> bool:
    """Whether it is the notebook, a script or a local file, as opposed to something installed."""
    names = object.__getattribute__(module, "__dict__")  # Doesn't wake a lazily loaded module.
    name = str(names.get("__name__"))
    if name in ("__main__", "__mp_main__"):
        return True
    if isinstance(file := names.get("__file__"), str):
        return file.endswith(".py") and is_users_file(file)
    if getattr(names.get("__spec__"), "submodule_search_locations", None):
        return all(map(is_users_file, names["__spec__"].submodule_search_locations))
    return name not in sys.modules


def is_users(definition: Any) -> bool:
    """Whether a function or class was written by the user."""
    name = definition.__module__
    if isinstance(definition, FunctionType):
        name = definition.__globals__.get("__name__")  # `wraps` copies __module__.
    elif name == "builtins":  # As is a class made by exec, which unlike the others can be changed.
        return bool(definition.__flags__ & 512) and not definition.__flags__ & 256
    elif name in ("types", "abc"):  # As is a class that these made on request.
        return getattr(sys.modules[name], definition.__name__, None) is not definition
    module = sys.modules.get(name) if isinstance(name, str) else None
    if module is None and isinstance(name, str):
        module = sys.modules.get(name.partition(".")[0])
    return not isinstance(module, ModuleType) or is_users_module(module)


def users_modules() -> list[ModuleType]:
    return [
        module
        for name, module in sys.modules.copy().items()
        if type(module) is ModuleType
        and module.__name__ == name != "__main__"
        and is_users_module(module)
    ]


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def instructions(code: CodeType) -> str:
    """What compiled code does, without its line numbers or file."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _INCIDENTAL]
    offsets = [step.offset for step in steps]
    count = code.co_argcount + code.co_kwonlyargcount
    parts: list[Any] = [code.co_varnames[:count], code.co_argcount, code.co_flags & 0xC]
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        value = step.argval
        if following is not None and following.argval in ("__firstlineno__", "__qualname__"):
            value = None
        elif isinstance(value, CodeType):
            value = instructions(value)
        elif step.opcode in dis.hasjrel:
            value = sum(offset < value for offset in offsets)
        elif isinstance(value, frozenset):
            value = sorted(map(ascii, value))
        parts.append((step.opname.replace("LOAD_METHOD", "LOAD_ATTR"), value))
    return ascii(parts)


class Located(NamedTuple):
    node: FunctionNode
    text: str  # Of the whole file or cell.


@functools.lru_cache(maxsize=256)
def parsed(text: str, flags: int = 0) -> tuple[ast.Module, list[CodeType]] | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            compiled = compile(text, "<source>", "exec", flags, dont_inherit=True)
            return ast.parse(text), list(nested_code(compiled))
    except (SyntaxError, ValueError, RecursionError):
        return None


@functools.lru_cache(maxsize=4096)
def _locate(code: CodeType, file: str) -> Located | None:
    for _ in range(2):
        text = "".join(linecache.getlines(file))
        if found := _find(code, text):
            return Located(found, text)
        linecache.checkcache(file)
    return None


def locate(function: FunctionType) -> Located | None:
    """A function's source, if text is at hand that compiles to it: a file may have been edited."""
    return _locate(function.__code__, function.__code__.co_filename)


def _find(code: CodeType, text: str) -> FunctionNode | None:
    tree, codes = parsed(text, code.co_flags & POSTPONED) or (ast.Module([], []), [])
    namesakes = [each for each in codes if each.co_qualname == code.co_qualname]
    namesakes.sort(key=lambda each: abs(each.co_firstlineno - code.co_firstlineno))
    wanted = instructions(code)
    twin = next((each for each in namesakes if instructions(each) == wanted), None)
    if twin is None:
        return None
    found = [
        node for node in ast.walk(tree) if isinstance(node, FunctionNode) and _made(node, twin)
    ]
    return found[-1] if found else None


def first_line(node: FunctionNode | ast.ClassDef) -> int:
    return min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))


def _made(node: FunctionNode, code: CodeType) -> bool:
    if first_line(node) != code.co_firstlineno or getattr(node, "name", "<lambda>") != code.co_name:
        return False
    if not isinstance(node, ast.Lambda):
        return True
    # Several lambdas may share a line.
    body = node.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
    places = [
        (line, column)
        for line, _, column, last in code.co_positions()
        if line is not None and column is not None and last
    ]
    return any(start <= place < end for place in places) and all(
        (node.lineno, node.col_offset) <= place < end for place in places
    )
