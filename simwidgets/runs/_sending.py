"""Packing a job for another process, or naming what in it can't be sent."""

import dataclasses
import functools
import io
import linecache
import threading
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType
from typing import Any

import cloudpickle

from simwidgets.errors import InputError
from simwidgets.runs._globals import GENERATORS, global_generators
from simwidgets.runs._job import Job
from simwidgets.runs._origin import is_users, nested_code, users_modules

_REGISTRY = threading.Lock()
_CACHED = type(functools.cache(len))


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _code(make: Any, arguments: tuple[Any, ...], file: str, lines: list[str]) -> Any:
    if lines:
        linecache.cache[file] = len(lines), None, lines, file
    return make(*arguments).replace(co_filename=file)


def _global_generator(place: int) -> Any:
    return global_generators()[place]


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.generators: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, GENERATORS):
            # `from random import expovariate` holds the global generator, and so does each of
            # SciPy's distributions. A copy would never be seeded, and would repeat its draws.
            for place, generator in enumerate(global_generators()):
                if value is generator:
                    return _global_generator, (place,)
            self.generators.append(value)
        if type(value) is CodeType:
            # A traceback from a worker should show the lines of the user's file or cell.
            file = value.co_filename
            return _code, (*self.dispatch_table[CodeType](value), file, linecache.getlines(file))
        # These pickle as a name, which a worker can't look up in a notebook.
        if isinstance(value, _CACHED) and is_users(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _dumps(value: Any) -> bytes:
    with io.BytesIO() as file:
        pickler = _Pickler(file)
        # The list of generators is full by the time that it is reached.
        pickler.dump((value, pickler.generators))
        return file.getvalue()


def pack(job: Job) -> bytes:
    """The user's own modules go by value, as the kernel has them.

    A worker that imported them would run what is on disk now, and a cluster may not have them.
    """
    with _REGISTRY:
        already = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in users_modules() if module.__name__ not in already]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            return _dumps(job)
        except Exception:
            pass  # Such as a module with a lock in it, which a worker can still import.
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        try:
            return _dumps(job)
        except Exception as error:
            name, value = _culprit([("the model", job.model), *job.fixed.items()], set())
            raise InputError(
                f"The model can't be sent to other processes, because of {name!r} (a "
                f"{type(value).__name__}): {error}. Create that inside the model, or run with "
                "workers=1 and no timeout."
            ) from None


def unpack(payload: bytes) -> Job:
    try:
        job, generators = cloudpickle.loads(payload)
    except Exception as error:
        raise InputError(
            f"A worker couldn't load the model: {type(error).__name__}: {error}. Install what the "
            "model imports where the workers run, or use workers=1."
        ) from None
    return dataclasses.replace(job, generators=generators)  # type: ignore[no-any-return]


def _culprit(parts: list[tuple[str, Any]], seen: set[int]) -> tuple[str, Any]:
    """The innermost named thing that can't be pickled."""
    for name, value in parts:
        if id(value) not in seen:
            seen.add(id(value))
            try:
                _dumps(value)
            except Exception:
                inner = _culprit(list(_parts(name, value)), seen)
                return inner if inner[0] else (name, value)
    return "", None


def _parts(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, FunctionType):
        used = [each for code in nested_code(value.__code__) for each in code.co_names]
        yield from ((each, value.__globals__[each]) for each in used if each in value.__globals__)
        for each, cell in zip(value.__code__.co_freevars, value.__closure__ or (), strict=True):
            yield each, cell.cell_contents
        names = value.__code__.co_varnames[: value.__code__.co_argcount]
        yield from zip(reversed(names), reversed(value.__defaults__ or ()), strict=False)
        yield from (value.__kwdefaults__ or {}).items()
    elif isinstance(value, functools.partial):
        yield from ((name, value.func), *value.keywords.items())
    elif isinstance(value, MethodType):
        yield name, value.__self__
    elif isinstance(value, dict):
        yield from ((f"{name}[{key!r}]", item) for key, item in value.items())
    elif is_users(kind := value if isinstance(value, type) else type(value)):
        members = getattr(value, "__dict__", {}).items()
        special = ("__dict__", "__weakref__", "_abc_impl")
        yield from ((f"{kind.__name__}.{key}", item) for key, item in members if key not in special)
        yield kind.__name__, kind
