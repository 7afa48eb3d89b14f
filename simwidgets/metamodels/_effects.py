"""What each factor does to the response, in the user's units, and the verdict in words."""

import numpy as np
import pandas as pd

from simwidgets._text import count, interval, listing, percent, setting
from simwidgets.factors import Factor, encode
from simwidgets.metamodels._estimates import Linear
from simwidgets.metamodels._fitted import Fitted

_NAMED = 3
COLUMNS = ["factor", "start", "end", "estimate", "std_error", "df", "low", "high", "p_value"]


def effects(fitted: Fitted) -> pd.DataFrame:
    """The change from each factor's low to its high, or from its first level to each other.

    The other factors are at their centers, or averaged over their levels. Largest first.
    """
    basis = fitted.basis
    steps = [
        (place, factor, start, end)
        for place, factor in enumerate(basis.factors)
        for start, end in _steps(factor)
    ]
    center = [-1.0 if factor.qualitative else 0.0 for factor in basis.factors]
    coded = np.tile(center, (2 * len(steps), 1))
    for row, (place, factor, start, end) in enumerate(steps):
        coded[2 * row : 2 * row + 2, place] = encode(factor, [start, end])
    rows = basis.matrix_at(coded)
    moved = np.repeat([step[0] for step in steps], 2)
    for column, term in enumerate(basis.terms):
        for part in term.parts:
            if part.level is not None:
                rows[moved != part.factor, column] = 0
    values = rows @ fitted.estimates.values
    ends, slopes = fitted.scale.backward(values), fitted.scale.slope(values)
    with np.errstate(invalid="ignore"):
        # On a transformed scale the change is not linear: this is the delta method.
        tangents = rows * slopes[:, None]
        linear = fitted.estimates.combine(tangents[1::2] - tangents[::2])
        if fitted.transform:
            linear = Linear(ends[1::2] - ends[::2], linear.std_error, linear.df)
        table = linear.table(fitted.level_for(len(steps)))
    table["factor"] = [factor.name for _, factor, _, _ in steps]
    table["start"] = pd.Series([step[2] for step in steps], dtype=object)
    table["end"] = pd.Series([step[3] for step in steps], dtype=object)
    used = {part.factor for term in basis.terms for part in term.parts}
    kept = np.isin(moved[::2], list(used)) | (rows[1::2] != rows[::2]).any(axis=1)
    table = table.loc[kept, COLUMNS]
    order = np.argsort(-table["estimate"].abs().to_numpy(), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _steps(factor: Factor) -> list[tuple[object, object]]:
    if factor.qualitative and factor.levels:
        return [(factor.levels[0], level) for level in factor.levels[1:]]
    return [(factor.low, factor.high)]


def verdict(fitted: Fitted, changes: pd.DataFrame, coefficients: pd.DataFrame) -> str:
    response = fitted.sample.response
    if changes.empty:
        estimate, low, high = fitted.predictions(fitted.squares.matrix[:1]).iloc[0]
        return f"On average {response} is {interval(estimate, low, high, fitted.level)}."
    unjudged = changes["low"].isna().all()
    clear = changes if unjudged else changes[(changes["low"] > 0) | (changes["high"] < 0)]
    clear = clear.drop_duplicates("factor")
    bends = _bends(fitted, coefficients)
    if clear.empty:
        first = next(changes.itertuples())
        return (
            f"No factor clearly changes {response} from one end of its range to the other. The "
            f"largest estimate: {_change(fitted, first, True)}.{bends}"
        )
    named = [_change(fitted, row, not rank) for rank, row in enumerate(clear[:_NAMED].itertuples())]
    sentences = [f"{clear['factor'].iloc[0]} matters most for {response}: {named[0]}."]
    sentences += [f"{text[0].upper()}{text[1:]}." for text in named[1:]]
    if len(clear) > _NAMED:
        rest = listing(clear["factor"][_NAMED:], most=5, quote=False)
        sentences.append(f"Smaller effects come from {rest}.")
    found = set(clear["factor"])
    if idle := [name for name in changes["factor"].unique() if name not in found]:
        who = listing(idle, "or", quote=False) if len(idle) < 5 else count(len(idle), "other")
        sentences.append(f"No clear change from end to end shows for {who}.")
    return " ".join(sentences) + bends


def _change(fitted: Fitted, row: "pd.Series", with_level: bool) -> str:
    factor = next(each for each in fitted.basis.factors if each.name == row.factor)
    unit = f" {factor.unit}" if factor.unit else ""
    verb = "switching" if factor.qualitative else "raising"
    move = f"{verb} {factor.name} from {setting(row.start)} to {setting(row.end)}{unit}"
    way, sign = ("lowers", -1) if row.estimate < 0 else ("raises", 1)
    low, high = sorted((sign * row.low, sign * row.high))
    size = interval(sign * row.estimate, low, high, fitted.level if with_level else None)
    if fitted.joint and with_level:
        size = size.replace(percent(fitted.level), f"joint {percent(fitted.level)}", 1)
    return f"{move} {way} {fitted.sample.response} by {size}"


def _bends(fitted: Fitted, coefficients: pd.DataFrame) -> str:
    """The strongest interaction and curvature, where they are both clear and large."""
    terms, sizes = fitted.basis.terms, coefficients["estimate"].abs().to_numpy()
    higher = [place for place, term in enumerate(terms) if sum(p.power for p in term.parts) > 1]
    p_values = coefficients["p_value"].to_numpy()
    sentences: dict[bool, str] = {}
    for place in sorted(higher, key=lambda place: -sizes[place]):
        if p_values[place] * len(higher) < 1 - fitted.level and sizes[place] > sizes[1:].max() / 10:
            first, *others = (fitted.basis.inputs[part.factor].name for part in terms[place].parts)
            how = f"depends on {listing(others, quote=False)}" if others else "is curved"
            sentences.setdefault(bool(others), f" The effect of {first} {how}.")
    return "".join(sentences.values())
