"""Several designs in one table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from simwidgets._result import Result, frozen
from simwidgets._text import listing
from simwidgets.advice import Advice
from simwidgets.designs._design import Design
from simwidgets.designs._evaluation import Evaluation
from simwidgets.errors import InputError
from simwidgets.terms import TermsLike


@frozen
class DesignComparison(Result):
    """The `evaluations` of several designs by name, and their main figures in a `table`.

    >>> import simwidgets as sw
    >>> list(compare([sw.designs.box_behnken(3)], "quadratic").evaluations)
    ['Box-Behnken']
    """

    evaluations: dict[str, Evaluation]

    @property
    def table(self) -> pd.DataFrame:
        """One row for each design."""
        rows = [each._figures() for each in self.evaluations.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.evaluations), name="design"))

    @property
    def summary(self) -> str:
        able = self.table[self.table["d_efficiency"] > 0]
        if able.empty:
            return "None of these designs can estimate the terms."
        return (
            f"{able['d_efficiency'].round(9).idxmax()} gets the most from each point, and "
            f"{able['average_prediction_variance'].round(9).idxmin()} predicts best on average."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [self.table]


def compare(
    designs: Sequence[Design] | Mapping[str, Design],
    terms: TermsLike = "linear",
    *,
    omitted: TermsLike | None = None,
    effect: float | None = None,
    noise: float | None = None,
    replications: int = 1,
    level: float = 0.95,
) -> DesignComparison:
    """`Design.evaluate` for a list of designs, or a dict of them by name (Khorshid 1984, 6.2).

    >>> import simwidgets as sw
    >>> both = [sw.designs.one_at_a_time(2), sw.designs.full_factorial(2)]
    >>> compare(both).table["d_efficiency"].round(2).tolist()
    [0.63, 1.0]
    """
    listed = list(designs.values()) if isinstance(designs, Mapping) else designs
    if not (isinstance(listed, list | tuple) and {type(each) for each in listed} == {Design}):
        raise InputError("compare takes a list of designs, or a dict of them by name.")
    if any(each.factors != listed[0].factors for each in listed):
        raise InputError("The designs have different factors or ranges. Make them from the same.")
    names = list(map(str, designs)) if isinstance(designs, Mapping) else distinct_names(listed)
    evaluations = {
        name: each.evaluate(
            terms,
            omitted=omitted,
            effect=effect,
            noise=noise,
            replications=replications,
            level=level,
        )
        for name, each in zip(names, listed, strict=True)
    }
    unable = [name for name, each in evaluations.items() if not each.reliable]
    message = f"{listing(unable)} can't estimate all the terms. Fit fewer, or choose another."
    advice = (Advice("not_estimable", "warning", message),) if unable else ()
    return DesignComparison(evaluations=evaluations, advice=advice)


def distinct_names(designs: Sequence[Design]) -> list[str]:
    names = [each.name for each in designs]
    return [
        name if names.count(name) == 1 else f"{name} {names[: place + 1].count(name)}"
        for place, name in enumerate(names)
    ]
