"""A design's aliases, in sentences."""

from collections.abc import Sequence

import pandas as pd

from simwidgets._text import count, listing, percent

Chain = Sequence[tuple[int, str]]


def _quoted(names: Sequence[str], most: int = 8) -> str:
    return listing((f"‘{name}’" for name in names), most=most, quote=False)


def biased(matrix: pd.DataFrame) -> list[str]:
    """The fitted terms that an omitted one biases, the intercept aside."""
    return list(matrix.index[1:][matrix.iloc[1:].to_numpy().any(axis=1)])


def overview(matrix: pd.DataFrame) -> str:
    fitted, omitted = count(len(matrix) - 1, "effect"), count(matrix.shape[1], "omitted term")
    if matrix.empty:
        return "None of those terms is omitted, so there is nothing to bias the estimates."
    if not (names := biased(matrix)):
        return f"No effect is biased by the {omitted}."
    worst = float(matrix.iloc[1:].abs().to_numpy().max())
    how = "all" if worst >= 1 else f"up to {percent(round(worst, 2))}"
    which = f"{len(names):,} of the {fitted}" if len(names) < len(matrix) - 1 else "Every effect"
    return f"{which} can be biased: {how} of an omitted term's effect gets mixed in."


def about_term(term: str, matrix: pd.DataFrame, chains: Sequence[Chain]) -> str:
    fitted = term in matrix.index
    shares = matrix.loc[term] if fitted else matrix[term]
    shares = shares[shares != 0].sort_values(key=lambda each: -each.abs(), kind="stable")
    if fitted:
        parts = [f"‘{name}’ ({share:+.0%})" for name, share in shares.items()]
        text = f"The estimate of ‘{term}’ is biased by {listing(parts, quote=False)}."
        return text if parts else f"No omitted term biases the estimate of ‘{term}’."
    parts = [f"‘{name}’ ({share:+.0%})" for name, share in shares.items()]
    text = f"If ‘{term}’ matters, it biases {listing(parts, quote=False) or 'no estimate'}."
    chain = next((names for each in chains if term in (names := _names(each))), [])
    others = [name for name in chain if name != term]
    return f"{text} It can't be told from {_quoted(others)}." if others else text


def _names(chain: Chain) -> list[str]:
    return [name for _, name in chain]


def chain_table(chains: Sequence[Chain]) -> pd.DataFrame:
    def sentence(chain: Chain) -> str:
        others = (f"‘{name}’{'' if sign > 0 else ' (reversed)'}" for sign, name in chain[1:])
        return f"‘{chain[0][1]}’ can't be told from {listing(others, 'or', quote=False, most=12)}."

    return pd.DataFrame({"Terms that the design mixes up completely": map(sentence, chains)})


def cleared(before: pd.DataFrame | None, after: pd.DataFrame, added: int, freed: list[str]) -> str:
    """What a fold-over does. `freed` are the terms that leave their chains."""
    cost = f"Folding over adds {count(added, 'point')}"
    if before is None:
        return f"{cost}, and lets these terms be estimated."
    still = set(biased(after))
    names = [name for name in biased(before) if name not in still]
    freed = [name for name in freed if name not in after.index]
    gains = []
    if names:
        every = len(names) == len(after) - 1 > 1
        gains.append(f"clears {f'all {len(names):,} effects' if every else _quoted(names)} of bias")
    if freed:
        gains.append(f"lets {_quoted(freed, 5)} be told from all other terms")
    return f"{cost}, and {' and '.join(gains) or 'clears no term completely'}."


def leaving(before: Sequence[Chain], after: Sequence[Chain]) -> list[str]:
    staying = {name for chain in after for name in _names(chain)}
    return [name for chain in before for name in _names(chain) if name not in staying]
