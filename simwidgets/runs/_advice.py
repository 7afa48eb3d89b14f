"""What the runs themselves show about how the model uses its random numbers and parameters."""

from collections.abc import Collection, Iterable, Sequence

from simwidgets._text import count, listing, quoted
from simwidgets.advice import Advice
from simwidgets.factors import Factor
from simwidgets.runs._description import Description
from simwidgets.runs._points import Point


def about_the_model(
    description: Description, points: Sequence[Point], facts: Collection[str]
) -> list[Advice]:
    return [
        *_identical_replications(description, points),
        *_unseeded_generators(description, facts),
        *_kept_lists(description, facts),
        *_unused_streams(points, facts),
    ]


def _identical_replications(description: Description, points: Iterable[Point]) -> list[Advice]:
    compared = 0
    for point in points:
        finished = (outcome for outcome in point.outcomes.values() if isinstance(outcome, dict))
        first = next(finished, None)
        for outcome in finished:
            if outcome != first:
                return []
            compared += 1
    if not compared:
        return []
    source = next((name for name in ("streams", "rng", "seed") if name in description.takes), None)
    cure = f"draw from the {source} that it is given" if source else "let it take rng or seed"
    message = (
        "The replications are all the same, so intervals will have no width. If "
        f"{description.name} fixes its own seed, remove that and {cure}. If it isn't random, one "
        "replication is enough."
    )
    return [Advice("identical_replications", "warning", message)]


def _unseeded_generators(description: Description, facts: Collection[str]) -> list[Advice]:
    source = "streams" if "streams" in description.takes else "rng"
    advice = []
    if "globals" in facts:
        message = (
            f"{description.name} takes {source}, but also uses the global random or numpy.random, "
            f"which are not seeded for it. Its runs can't be repeated or paired: draw only from "
            f"{source}."
        )
        advice.append(Advice("global_generator", "warning", message))
    if "kept generator" in facts:
        message = (
            f"{description.name} draws from a generator made outside it. Workers and restarted "
            "kernels each start from a copy of that, so runs may repeat each other's numbers. "
            f"Have the model take {source}, and draw only from that."
        )
        advice.append(Advice("kept_generator", "unreliable", message))
    return advice


def _named(kind: str, facts: Collection[str]) -> list[str]:
    return sorted(fact.removeprefix(f"{kind} ") for fact in facts if fact.startswith(f"{kind} "))


def _kept_lists(description: Description, facts: Collection[str]) -> list[Advice]:
    if not (names := _named("kept list", facts)):
        return []
    message = (
        f"{description.name} adds to {listing(names)}, made outside it, and never empties that, so "
        f"each run's result takes in the runs before it. Start the model with {names[0]}.clear()."
    )
    return [Advice("kept_list", "unreliable", message)]


def _unused_streams(points: Iterable[Point], facts: Collection[str]) -> list[Advice]:
    asked = {name for point in points for name in point.numbers.common}
    used = _named("stream", facts)
    if not (unused := sorted(asked.difference(used))):
        return []
    message = (
        f"The model never drew from {listing(unused)}, named in common=, so that shared nothing. "
        f"Its streams are {listing(used) or 'not named by text'}."
    )
    return [Advice("unused_stream", "warning", message)]


def missing_responses(missing: dict[str, int]) -> list[Advice]:
    return [
        Advice(
            "missing_response",
            "warning",
            f"{count(runs, 'run')} returned no {quoted(name)}, and its analyses leave them out. "
            "Have the model return the same responses every time.",
        )
        for name, runs in missing.items()
        if runs
    ]


def integer_parameters(
    description: Description, factors: Sequence[Factor], points: Sequence[Point]
) -> list[Advice]:
    whole = {each.name for each in description.parameters if type(each.default) is int}
    return [
        Advice(
            "integer_parameter",
            "note",
            f"The default of {quoted(factor.name)} is a whole number, but its range is "
            f"continuous. If it counts something, write "
            f"Factor({factor.name!r}, {factor.low:g}, {factor.high:g}, integer=True).",
        )
        for factor in factors
        if factor.name in whole
        and factor.levels is None
        and any(type(point.settings.get(factor.name)) is float for point in points)
    ]
