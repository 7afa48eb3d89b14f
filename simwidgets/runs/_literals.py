"""Source for data and for libraries' objects, given a way to write what they hold."""

import functools
import itertools
import math
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from pathlib import Path, PurePath
from types import MethodType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._code import Code, call, literal
from simwidgets.runs._fingerprint import STATEFUL, is_frozen_distribution

MAX_VALUES = 100_000
Write = Callable[[Any], Code]


class UnfitData(Exception):
    """What is wrong with a value, as the rest of a sentence that starts with its name."""


def import_path(value: Any) -> tuple[str, str] | None:
    """The shortest module that a library's function, class or object comes from, and its name."""
    name = getattr(value, "__name__", None) or getattr(value, "name", None)
    owner = getattr(value, "__self__", None)
    homes = [getattr(each, "__module__", None) for each in (value, type(owner))]
    homes += ["numpy", "scipy.special"] if isinstance(value, np.ufunc) else ["random"]
    for home in homes if isinstance(name, str) else ():
        parts = str(home).split(".")
        for module in [parts[0].lstrip("_"), *itertools.accumulate(parts, "{}.{}".format)]:
            found = getattr(sys.modules.get(module), "__dict__", {}).get(name)
            if found is value and module != "__main__":
                return module, str(name)
    return None


def data_source(value: Any, write: Write) -> Code | None:
    """None if it is not data that we know. `write` also takes modules and libraries' classes."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return literal(value)
    if kind in (bytes, range, type(...)) or (kind is complex and math.isfinite(abs(value))):
        return Code(repr(value))
    if kind in (list, tuple, set, frozenset, deque, dict, OrderedDict, Counter, defaultdict):
        _check_size(len(value))
        return _container(value, write)
    if kind is np.ndarray or isinstance(value, np.generic):
        return _array(value, write)
    if kind in (pd.DataFrame, pd.Series) or isinstance(value, pd.Index):
        _check_size(value.size)
        return _table(value, write)
    if isinstance(value, PurePath):
        return call(write(Path), value.as_posix())
    if kind is functools.partial or kind is SimpleNamespace:
        named = vars(value) if kind is SimpleNamespace else value.keywords
        given = () if kind is SimpleNamespace else (value.func, *value.args)
        return call_source(write(kind), given, named, write)
    if kind is MethodType:
        return Code(f"{write(value.__self__)}.{value.__name__}")
    if kind is itertools.count:
        return call(write(kind))
    if is_frozen_distribution(value):
        return call_source(
            write(getattr(sys.modules["scipy.stats"], value.dist.name, value.dist)),
            value.args,
            value.kwds,
            write,
        )
    return None


def recipe_source(value: Any, write: Write) -> Code | None:
    """For what is made by one call, such as a date, a fraction or a compiled pattern."""
    if isinstance(value, STATEFUL) and not hasattr(value, "getChild"):
        return None
    try:
        maker, arguments, *state = value.__reduce_ex__(2)
    except Exception:
        return None
    if any(part is not None for part in state) or import_path(maker) is None:
        return None
    return call(write(maker), *map(write, arguments))


def is_flat_object(value: Any) -> bool:
    """Whether it is just attributes that hold numbers, text or lists of them, as Ciw's laws are."""
    kind: Any = type(value)
    ordinary = all(
        getattr(kind, name) is getattr(object, name)
        for name in ("__new__", "__reduce_ex__", "__reduce__", "__getstate__", "__setattr__")
    )
    special = any(hasattr(kind, name) for name in ("__setstate__", "__slots__", "__del__"))
    if not ordinary or special or isinstance(value, STATEFUL) or import_path(kind) is None:
        return False
    held = getattr(value, "__dict__", {}).values()
    items = [item for each in held for item in (each if type(each) in (list, tuple) else [each])]
    return bool(items) and all(isinstance(item, int | float | str | None) for item in items)


def call_source(function: str, given: Any, named: Any, write: Write) -> Code:
    keywords = {name: write(item) for name, item in named.items()}
    if all(name.isidentifier() for name in keywords):
        return call(function, *map(write, given), **keywords)
    return call(function, *map(write, given), Code(f"**{literal(keywords)}"))


def _check_size(size: int) -> None:
    if size > MAX_VALUES:
        raise UnfitData(f"holds {size:,} values, and at most {MAX_VALUES:,} can be written out")


def _items(values: Any, write: Write) -> Code:
    items = [write(item) for item in values]
    if len(items) < 12 or max(map(len, items)) > 30:
        return literal(items)
    each = max(1, 76 // (max(map(len, items)) + 2))
    rows = [", ".join(items[start : start + each]) for start in range(0, len(items), each)]
    return Code("[\n" + "".join(f"    {row},\n" for row in rows) + "]")


def _container(value: Any, write: Write) -> Code:
    kind = type(value)
    if isinstance(value, dict):
        content = literal({write(key): write(item) for key, item in value.items()})
        factory = [write(value.default_factory)] if isinstance(value, defaultdict) else []
        return content if kind is dict else call(write(kind), *factory, content)
    if kind is tuple:
        return literal(tuple(map(write, value)))
    if kind in (set, frozenset):
        return call(kind.__name__, sorted(map(write, value)))
    items = _items(value, write)
    return items if kind is list else call(write(deque), items, maxlen=value.maxlen)


def _array(value: Any, write: Write) -> Code:
    _check_size(value.size)
    kind = value.dtype.kind
    if kind not in "biufcUOMm" or value.dtype.name in ("float128", "complex256"):
        raise UnfitData(f"is an array of {value.dtype}")
    if isinstance(value, np.generic) and kind not in "Mm":
        return call(f"{write(np)}.{type(value).__name__}", write(value.item()))
    listed = value.astype("int64").tolist() if kind in "Mm" else value.tolist()
    made = call(
        f"{write(np)}.array", write(listed), dtype="str" if kind == "U" else value.dtype.name
    )
    if isinstance(value, np.generic):
        return Code(f"{made}[()]")
    return made if value.size or value.ndim == 1 else Code(f"{made}.reshape{value.shape}")


def _column(values: Any, write: Write) -> Code:
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return _array(values.to_numpy(), write)
    if values.dtype == object or pd.api.types.is_string_dtype(values.dtype):
        items = _items(values.tolist(), write)
        # A list of nothing but numbers would not come back as objects.
        if values.dtype == object and all(isinstance(item, int | float) for item in values):
            return call(f"{write(np)}.array", items, dtype="object")
        return items
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels, ordered = values.dtype.categories.tolist(), values.dtype.ordered or None
        return call(
            f"{write(pd)}.Categorical", write(values.tolist()), write(levels), ordered=ordered
        )
    listed = [None if item is pd.NA else item for item in values.tolist()]
    return call(f"{write(pd)}.array", write(listed), dtype=str(values.dtype))


def _table(value: Any, write: Write) -> Code:
    pandas = write(pd)
    if isinstance(value, pd.MultiIndex):
        return call(
            f"{pandas}.MultiIndex.from_tuples",
            write(value.tolist()),
            names=write(list(value.names)),
        )
    if isinstance(value, pd.Index):
        name = None if value.name is None else write(value.name)
        return call(f"{pandas}.Index", _column(value, write), name=name)
    usual = value.index.name is None and value.index.equals(pd.RangeIndex(len(value)))
    index = None if usual else write(value.index)
    if isinstance(value, pd.Series):
        name = None if value.name is None else write(value.name)
        return call(f"{pandas}.Series", _column(value, write), index=index, name=name)
    if not value.columns.is_unique:
        raise UnfitData("is a table with two columns of the same name")
    columns = {write(name): _column(column, write) for name, column in value.items()}
    made = call(f"{pandas}.DataFrame", columns, index=index)
    if any(name is not None for name in value.columns.names):
        return Code(f"{made}.rename_axis(columns={write(list(value.columns.names))})")
    return made
