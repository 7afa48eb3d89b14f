"""`compare_fits`: ordinary and generalized least squares side by side."""

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import listing, number, settings
from simwidgets.factors import Level, level_count, to_natural, to_points
from simwidgets.metamodels._basis import Derived
from simwidgets.metamodels._fit import fit
from simwidgets.metamodels._metamodel import Metamodel
from simwidgets.results import Results
from simwidgets.terms import TermsLike


@frozen
class FitComparison(Result):
    """Two fits of the same terms, and whether they lead to the same conclusions.

    `disagreements` names the terms that one fit finds and the other doesn't, or whose sign
    differs. If there are any, `settling_point` is where the two predictions are furthest apart.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"x": [1, 2, 3] * 3, "y": [1.0, 2, 3, 1.2, 2.4, 3.1, 0.9, 1.7, 3.3]})
    >>> compare_fits(Results.from_frame(frame, ["x"])).disagreements
    ()
    """

    ols: Metamodel
    gls: Metamodel
    disagreements: tuple[str, ...]
    settling_point: dict[str, Level] | None

    @property
    def summary(self) -> str:
        """Whether they agree, and if not, the run that would settle it."""
        if self.gls.method == self.ols.method:
            return "Only ordinary least squares can be applied to these runs."
        other = self.gls.method.upper()
        if self.settling_point is None:
            return f"OLS and {other} agree on which terms matter for {self.ols.response}."
        first, second = (
            number(each.predict(self.settling_point)["estimate"].iloc[0])
            for each in (self.ols, self.gls)
        )
        return (
            f"OLS and {other} disagree on {listing(self.disagreements)}. To settle it, run "
            f"{settings(self.settling_point)} with a new seed: OLS predicts {first} there and "
            f"{other} {second}. Keep the one that comes closer."
        )

    def _tables(self) -> list[pd.DataFrame]:
        fits = {each.method: each.coefficients for each in (self.ols, self.gls)}
        table = pd.concat([each.assign(method=method) for method, each in fits.items()])
        order = np.argsort(np.arange(len(table)) % len(self.ols.coefficients), kind="stable")
        return [table.iloc[order][["method", "estimate", "std_error", "low", "high", "p_value"]]]


def compare_fits(
    results: Results,
    response: str | None = None,
    terms: TermsLike = "linear",
    *,
    level: float = 0.95,
    transform: str | None = None,
    derived: Derived | None = None,
    joint: bool = False,
) -> FitComparison:
    """Fit by both OLS and GLS, as Kleijnen (1988) advises, and see whether they agree.

    The arguments are those of `fit`. For independent runs, GLS is weighted least squares.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"x": [1, 2, 3] * 3, "y": [1.0, 2, 3, 1.2, 2.4, 3.1, 0.9, 1.7, 3.3]})
    >>> compare_fits(Results.from_frame(frame, ["x"])).summary
    'OLS and WLS agree on which terms matter for y.'
    """
    ols = fit(
        results, response, terms, level=level, transform=transform, derived=derived, joint=joint
    )
    gls = ols._refit(method="gls")
    differ = (_findings(ols) != _findings(gls))[1:]
    return FitComparison(
        ols=ols,
        gls=gls,
        disagreements=tuple(ols.coefficients.index[1:][differ]),
        settling_point=_furthest_apart(ols, gls) if differ.any() else None,
        advice=tuple(dict.fromkeys([*ols.advice, *gls.advice])),
    )


def _findings(metamodel: Metamodel) -> FloatArray:
    """Each term's sign where it is clear, or else 0."""
    table = metamodel.coefficients
    return np.asarray((table["low"] > 0).to_numpy(float) - (table["high"] < 0).to_numpy(float))


def _furthest_apart(ols: Metamodel, gls: Metamodel) -> dict[str, Level]:
    """Search a factor at a time within the ranges, from the design's own best point."""
    fitted = ols._fitted
    factors, difference = ols.factors, fitted.estimates.values - gls._fitted.estimates.values

    def furthest(coded: FloatArray) -> FloatArray:
        gaps = np.abs(fitted.basis.matrix(to_natural(factors, coded)) @ difference)
        return np.asarray(coded[gaps.argmax()])

    best = furthest(np.clip(fitted.coded, -1, 1))
    for place, factor in [*enumerate(factors)] * (2 if len(factors) <= 20 else 0):
        steps = int(level_count(factor)) if factor.qualitative else 9
        line = np.tile(best, (steps + 1, 1))
        line[1:, place] = np.linspace(-1, 1, steps)
        best = furthest(line)
    return to_points(to_natural(factors, best[None]))[0]
