"""What can be known of a model without running it."""

import dataclasses
import functools
import inspect
import math
import sys
import typing
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from simwidgets._checks import unknown
from simwidgets._text import listing, quoted
from simwidgets.errors import InputError
from simwidgets.factors import RESERVED, Level, plain
from simwidgets.runs._fingerprint import fingerprint

Model: TypeAlias = Callable[..., Any]
SUPPLIED = ("rng", "seed", "streams", "run_length")

MESA_WRAPPER = """
def model(agents=100, *, seed):
    simulation = {name}(agents, seed=seed)
    for _ in range(200):
        simulation.step()
    return simulation.datacollector.get_model_vars_dataframe().iloc[-1].to_dict()"""
SIMPY_WRAPPER = """
def model(servers=2, *, rng):
    env, waits = simpy.Environment(), []
    env.process({name}(env, ...))  # Have it append each wait to waits.
    env.run(until=1000)
    return waits"""


@dataclass(frozen=True)
class Parameter:
    """`plain` says whether `default` is the real one: text, a number, True, False or None."""

    name: str
    required: bool = True
    default: Level = None
    plain: bool = False
    choices: tuple[Level, ...] | None = None


@dataclass(frozen=True)
class Description:
    """`parameters` leaves out those of `SUPPLIED`, which are in `takes`."""

    name: str
    parameters: tuple[Parameter, ...] = ()
    takes: tuple[str, ...] = ()
    fingerprint: str = ""
    generator: bool = False
    any_keyword: bool = False
    needs_run_length: bool = False  # It names run_length, and gives it no default.
    default_run_length: int | None = None

    def to_json(self) -> dict[str, Any]:
        parameters = [
            vars(each) | {"choices": None if each.choices is None else list(each.choices)}
            for each in self.parameters
        ]
        return vars(self) | {"parameters": parameters, "takes": list(self.takes)}

    @classmethod
    def from_json(cls, data: Any) -> "Description":
        try:
            parameters = tuple(
                Parameter(**each | {"choices": each["choices"] and tuple(each["choices"])})
                for each in data["parameters"]
            )
            found = cls(**data | {"parameters": parameters, "takes": tuple(data["takes"])})
            texts = [found.name, found.fingerprint, *found.takes, *(p.name for p in parameters)]
            if all(isinstance(text, str) for text in texts):
                return found
        except (TypeError, KeyError):
            pass
        raise InputError("The saved description of the model is damaged. Give the model itself.")

    def check(self, factors: Collection[str], fixed: Mapping[str, Any]) -> None:
        """Refuse names that the model doesn't take, and required ones that nothing sets."""
        known = {parameter.name for parameter in self.parameters}
        for name in (*factors, *fixed):
            if not isinstance(name, str):
                raise InputError(f"The name of a factor must be text, not {name!r}.")
            if name in SUPPLIED or (name in RESERVED and name not in fixed):
                cure = (
                    f"Pass {name}= by itself." if name in ("seed", "run_length") else "Rename it."
                )
                raise InputError(
                    f"{quoted(name)} is reserved: it can't be a factor or fixed. {cure}"
                )
            if name not in known and not self.any_keyword:
                names = [parameter.name for parameter in self.parameters]
                raise unknown(f"parameter of {self.name}", name, names)
        if both := [name for name in fixed if name in factors]:
            raise InputError(f"{listing(both)} is both a factor and fixed. Remove it from one.")
        given = {*factors, *fixed}
        if unset := [p.name for p in self.parameters if p.required and p.name not in given]:
            raise InputError(
                f"{self.name} needs {listing(unset)}, which nothing sets. Make it a factor, give "
                f"it a default, or hold it still with fixed={{{unset[0]!r}: ...}}."
            )


def describe(model: Model) -> Description:
    """A model's name, parameters and fingerprint. A model may give its own, as `_description`.

    >>> def queue(load=0.8, *, rng): ...
    >>> describe(queue).parameters[0].default, describe(queue).takes
    (0.8, ('rng',))
    """
    description = read_signature(model)
    if description.fingerprint:
        return description
    return dataclasses.replace(description, fingerprint=fingerprint(model))


def read_signature(model: Model) -> Description:
    """A description without the fingerprint, which only a store needs."""
    if isinstance(own := getattr(model, "_description", None), Description):
        return own
    if not callable(model):
        raise InputError(
            f"The model must be a function, not {model!r:.60}. Pass its name, without calling it."
        )
    core = _core(model)
    name = getattr(core, "__name__", type(core).__name__)
    name = "model" if name == "<lambda>" else name
    try:
        declared = inspect.signature(model).parameters
    except (TypeError, ValueError):
        raise InputError(
            f"The parameters of {name} can't be read. Wrap it in a function that names them."
        ) from None
    generator = any(
        map(inspect.isgeneratorfunction, (model, core, inspect.unwrap(core), type(core).__call__))
    )
    _refuse_other_kinds(core, name, declared, generator)
    named = [p for p in declared.values() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    length = declared["run_length"].default if "run_length" in declared else None
    if "rng" in declared and "seed" in declared and declared["seed"].default is inspect._empty:
        raise InputError(f"{name} gets rng, so its seed is not passed. Remove one of the two.")
    return Description(
        name=name,
        parameters=tuple(_parameter(p, core) for p in named if p.name not in SUPPLIED),
        takes=tuple(each for each in SUPPLIED if any(p.name == each for p in named)),
        generator=generator,
        any_keyword=any(p.kind is p.VAR_KEYWORD for p in declared.values()),
        needs_run_length=length is inspect.Parameter.empty,
        default_run_length=length if type(length) is int else None,
    )


def _core(model: Any) -> Any:
    while isinstance(model, functools.partial):
        model = model.func
    return model


def _refuse_other_kinds(
    core: Any, name: str, declared: Mapping[str, inspect.Parameter], generator: bool
) -> None:
    if isinstance(core, type) and any(c.__module__.startswith("mesa.") for c in core.__mro__):
        raise InputError(
            f"{name} is a Mesa class, and a model must be a function that runs it and returns the "
            f"responses. Wrap it like this:\n{MESA_WRAPPER.format(name=name)}"
        )
    required = [p for p in declared.values() if p.default is p.empty]
    if generator and required and required[0].name in ("env", "environment"):
        raise InputError(simpy_process(name))
    if inspect.iscoroutinefunction(core) or inspect.isasyncgenfunction(core):
        raise InputError(f"{name} is async. Wrap it in a function that calls asyncio.run on it.")
    if positional := [p.name for p in required if p.kind is p.POSITIONAL_ONLY]:
        raise InputError(
            f"{name} takes {listing(positional)} by position only, and factors arrive by keyword. "
            "Wrap it in a function that names them."
        )


def simpy_process(name: str) -> str:
    return (
        f"{name} is a SimPy process, and a model must be a function that runs it and returns the "
        f"responses. Wrap it like this:\n{SIMPY_WRAPPER.format(name=name)}"
    )


def is_plain(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or type(value) in (str, int, bool)


def _parameter(declared: inspect.Parameter, core: Any) -> Parameter:
    default = plain(declared.default)
    return Parameter(
        name=declared.name,
        required=default is declared.empty,
        default=default if is_plain(default) else None,
        plain=is_plain(default),
        choices=_choices(declared.annotation, core),
    )


def _choices(annotation: Any, core: Any) -> tuple[Level, ...] | None:
    if isinstance(annotation, str) and annotation not in ("int", "float", "str", "bool"):
        # Postponed annotations are resolved one by one, so that a broken one spoils no other.
        module = sys.modules.get(getattr(core, "__module__", ""))
        names = getattr(core, "__globals__", getattr(module, "__dict__", {}))
        holder = type("Holder", (), {"__annotations__": {"value": annotation}})
        try:
            annotation = typing.get_type_hints(holder, names)["value"]
        except Exception:
            return None
    if typing.get_origin(annotation) is not typing.Literal:
        return None
    choices = typing.get_args(annotation)
    return choices if all(map(is_plain, choices)) else None
