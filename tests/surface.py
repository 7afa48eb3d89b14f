"""The public surface, read from the package. `python -m tests.surface` rewrites docs/api.md."""

import dataclasses
import functools
import inspect
from pathlib import Path

import simwidgets as sw
from simwidgets._result import Result

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
HEAD = """# API reference

Every public name, generated from the code. `help(sw.name)` has the details and an example. Anything
not listed here is private, and may change. [Compatibility](compatibility.md) says what will not.

Every result is frozen, prints readably and can be drawn by `sw.plot`. It has `summary`, the verdict
in words; `advice`, a tuple of `Advice`; and `reliable`, which is false if any advice says not to
trust it.
"""


def signature(function, *, method=False):
    """Names, kinds and defaults, without the annotations."""
    found = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    bare = bare[1:] if method and bare and bare[0].name == "self" else bare
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def first_line(thing):
    return " ".join((thing.__doc__ or "").strip().split("\n\n")[0].split())


def members(kind):
    """Our own public fields, properties and methods of a class, with each method's signature."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found = {each.name: "" for each in dataclasses.fields(kind)}
    for owner in kind.__mro__:
        for name, member in (
            vars(owner).items() if owner.__module__.startswith("simwidgets") else ()
        ):
            if isinstance(member, property | functools.cached_property) or hasattr(member, "tag"):
                found.setdefault(name, "")
            elif inspect.isfunction(member) or isinstance(member, classmethod):
                found.setdefault(name, signature(getattr(kind, name), method=True))
    hidden = {"close", *(("advice", "reliable", "summary") if issubclass(kind, Result) else ())}
    return [name + found[name] for name in found if name[0] != "_" and name not in hidden]


def subclasses(kind):
    for each in kind.__subclasses__():
        if each.__module__.startswith("simwidgets") and not each.__name__.startswith("_"):
            yield each
        yield from subclasses(each)


def sections():
    """Titles, each with its entries: a name, its call signature or "", and the object."""
    named = {f"sw.{name}": getattr(sw, name) for name in sw.__all__}
    groups = {"Top level": {n: each for n, each in named.items() if not inspect.ismodule(each)}}
    for title, module in (("Designs", sw.designs), ("Examples", sw.examples)):
        prefix = module.__name__.replace("simwidgets", "sw")
        groups[title] = {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    listed = [each for group in groups.values() for each in group.values()]
    returned = {each.__name__: each for each in subclasses(Result) if each not in listed}
    groups["Other results"] = dict(sorted(returned.items()))
    return {
        title: [(name, _call(each), each) for name, each in group.items() if callable(each)]
        for title, group in groups.items()
    }


def _call(thing):
    made_for_users = inspect.isclass(thing) and issubclass(thing, Result | BaseException)
    return "" if made_for_users else signature(thing)


def public_names():
    for entries in sections().values():
        for name, call, thing in entries:
            yield name + call
            yield from (
                (f"{name}.{each}" for each in members(thing)) if inspect.isclass(thing) else ()
            )


def page():
    parts = [HEAD]
    for title, entries in sections().items():
        parts.append(f"## {title}\n")
        for name, call, thing in entries:
            own = members(thing) if inspect.isclass(thing) else []
            has = f" Has {', '.join(f'`{each}`' for each in own)}." if own else ""
            parts.append(
                f"**`{name}`**{f' `{call}`' if call else ''}\\\n{first_line(thing)}{has}\n"
            )
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
