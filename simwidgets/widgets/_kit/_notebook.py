"""The names in the user's notebook, so that the code a widget shows runs there as it stands."""

import inspect
import keyword
from collections.abc import Mapping
from typing import Any

from IPython.core.getipython import get_ipython

import simwidgets
from simwidgets._code import Code


def namespace() -> Mapping[str, Any]:
    """The notebook's variables, or outside a notebook those of the code that called us."""
    if (shell := get_ipython()) is not None:
        return dict(shell.user_ns)
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("simwidgets."):
        frame = frame.f_back
    return {**frame.f_globals, **frame.f_locals} if frame else {}


def name_of(thing: object) -> Code | None:
    """An expression for this very object, if the user has one."""
    names = [
        name
        for name, value in namespace().items()
        if value is thing and name.isidentifier() and not keyword.iskeyword(name)
    ]
    # IPython's own names for recent outputs start with an underscore, and soon mean other things.
    if lasting := [name for name in names if not name.startswith("_")]:
        own = getattr(thing, "__name__", None)
        return Code(own if isinstance(own, str) and own in lasting else lasting[0])
    if inspect.isfunction(thing) and thing.__module__.startswith("simwidgets.examples"):
        return Code(f"sw.examples.{thing.__name__}")
    return None


def import_line() -> str:
    return "" if namespace().get("sw") is simwidgets else "import simwidgets as sw\n\n"
