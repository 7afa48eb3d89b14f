"""What a user should know before trusting a metamodel."""

import numpy as np
from scipy import special

from simwidgets._text import count, number, quoted
from simwidgets.advice import Advice, Severity
from simwidgets.metamodels import _skew
from simwidgets.metamodels._aliases import alias_weights, omitted_terms
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._lack_of_fit import ALARM, LackOfFit

# A bias of half a standard error takes a 95% interval down to 92%.
_TOLERABLE_BIAS = 0.5
# Of the range of the points' means.
SLIGHT_MISFIT = 0.02
_CURES = "Add terms, transform the response or narrow the ranges: see the remedies."


def diagnose(fitted: Fitted, method: str, test: LackOfFit | None) -> list[Advice]:
    weighted = method in ("wls", "gls") or bool(fitted.sample.pilot_df)
    return [
        *_fit_advice(fitted, test),
        *_skew.skew_advice(fitted.sample, strain(fitted, method), weighted=weighted),
        *_variance_advice(fitted, method),
        *_alias_advice(fitted),
        *_transform_advice(fitted),
    ]


def strain(fitted: Fitted, method: str) -> float:
    sample = fitted.sample
    if sample.noise not in ("shared", "separate"):
        return 0.0
    if sample.pilot_df or (method in ("wls", "gls") and fitted.squares.residuals.rank):
        return _skew.weighting_bias(sample)
    return _skew.strain(sample, fitted.squares.solver())


def misfit_share(fitted: Fitted, test: LackOfFit) -> float:
    return test.misfit / (float(np.ptp(fitted.sample.means)) or 1.0)


def _bias(fitted: Fitted, test: LackOfFit) -> float:
    """The misfit in standard errors of the predictions, point by point, as quiet ones suffer."""
    residuals = fitted.sample.means - fitted.values
    errors = fitted.estimates.combine(fitted.squares.matrix).std_error
    if not errors.all():
        return np.inf
    return float(test.misfit * np.sqrt(np.mean((residuals / errors) ** 2) / np.mean(residuals**2)))


def _fit_advice(fitted: Fitted, test: LackOfFit | None) -> list[Advice]:
    if test is None:
        if np.isnan(fitted.estimates.df).any():
            return []
        cause = "No point is replicated"
        if not fitted.squares.residuals.rank:
            cause = "There are as many terms as points"
        message = f"{cause}, so lack of fit can't be tested. Run new points, and validate() there."
        return [Advice("untested_fit", "note", message)]
    if test.p_value >= ALARM:
        return []
    share = misfit_share(fitted, test)
    size = (
        f"The metamodel misses {fitted.scaled_response} by about {number(test.misfit, 2)}, which "
        f"is more than noise, and {number(100 * share, 2)}% of its range over the points."
    )
    severity: Severity
    if _bias(fitted, test) <= _TOLERABLE_BIAS:
        severity = "note" if share <= SLIGHT_MISFIT else "warning"
        meaning = "That is well inside the predictions' intervals, so they hold."
        if severity == "warning":
            meaning += f" An effect may differ from one part of the region to another. {_CURES}"
    elif share <= SLIGHT_MISFIT:
        severity = "warning"
        meaning = (
            "The main conclusions stand, but the intervals measure noise alone: allow about "
            f"{number(2 * test.misfit, 2)} more on each side. {_CURES}"
        )
    else:
        severity = "unreliable"
        meaning = f"The intervals don't allow for that, so predictions can't be trusted. {_CURES}"
    return [Advice("lack_of_fit", severity, f"{size} {meaning}")]


def _variance_advice(fitted: Fitted, method: str) -> list[Advice]:
    sample = fitted.sample
    if sample.noise == "pooled":
        return _unequal_variances(fitted) if method == "ols" else []
    if sample.noise == "unknown":
        return []
    still = (sample.variances <= sample.rounding**2) & (sample.counts > 1)
    if still.all():
        message = (
            f"{sample.response} is the same in every replication, so the intervals have no width. "
            "That is right only if it isn't random: check that the model doesn't fix its seed."
        )
        return [Advice("no_variance", "warning", message)]
    if still.any():
        message = (
            f"{sample.response} never varied at {count(int(still.sum()), 'point')}, such as "
            f"{sample.where(int(still.argmax()))}, so it is taken as exact there. If it counts "
            "something rare, add replications."
        )
        return [Advice("no_variance", "note", message)]
    if (fitted.estimates.combine().std_error[1:] == 0).any():
        message = (
            "Sharing random numbers cancels the noise in some effects exactly, so their intervals "
            "have no width. That is right where noise is simply added to the response."
        )
        return [Advice("exact_effects", "note", message)]
    return []


def _unequal_variances(fitted: Fitted) -> list[Advice]:
    """Koenker's (1981) test that the squared residuals follow the fitted value or a factor."""
    sample, squares = fitted.sample, fitted.squares
    sizes = sample.variances * sample.counts
    if sample.df.min() < 1:
        free = squares.residuals.diagonal
        if free.min() < 1e-9:
            return []
        sizes = squares.residuals.project(sample.means * squares.scale) ** 2 / free
    causes = np.column_stack([fitted.values, fitted.coded])
    causes, sizes = causes - causes.mean(axis=0), np.sqrt(sizes) - np.sqrt(sizes).mean()
    if np.abs(sizes).max() <= 100 * sample.rounding:
        return []
    lengths = np.maximum(np.linalg.norm(causes, axis=0), 1e-300)
    correlation = np.abs(sizes @ causes / lengths).max() / np.linalg.norm(sizes)
    if special.chdtrc(1, len(sizes) * correlation**2) * causes.shape[1] >= 0.02:
        return []
    message = (
        "Some points are noisier than others, and the intervals assume that none is. Make 4 or "
        f"more runs at each point, or transform {sample.response}."
    )
    return [Advice("unequal_variances", "unreliable", message)]


def _alias_advice(fitted: Fitted) -> list[Advice]:
    omitted = [term for term in omitted_terms(fitted, 2) or () if len(term.parts) == 2]
    if not omitted or len(fitted.basis.terms) < 2:
        return []
    weights = np.abs(alias_weights(fitted, omitted)[1:])
    tangled = int((weights.max(axis=1) > 0.3).sum())
    if not tangled:
        return []
    row, place = np.unravel_index(np.round(weights, 9).argmax(), weights.shape)
    message = (
        f"The design mixes {count(tangled, 'estimate')} with interactions that were left out, "
        f"such as {quoted(fitted.basis.labels[row + 1])} with {quoted(omitted[place].label)}. If "
        "those matter, the estimates are off. See the aliases; more points, as in a fold-over, "
        "part them."
    )
    return [Advice("aliased", "warning" if weights.max() > 0.99 else "note", message)]


def _transform_advice(fitted: Fitted) -> list[Advice]:
    if fitted.transform is None:
        return []
    message = (
        f"The coefficients are of {fitted.scaled_response}. Effects and predictions are turned back"
    )
    if fitted.results._errors is None:
        message += (
            f", and are of the runs' {fitted.scale.average}, which is below their mean where they "
            "vary much"
        )
    return [Advice("transformed", "note", f"{message}.")]
