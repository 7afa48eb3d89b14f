"""What to do about a metamodel that can't be trusted, and the runs that it takes.

For lack of fit these are Kleijnen's (1981): more terms, a transformation, a smaller region.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import linalg

from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, listing, number
from simwidgets.errors import InputError
from simwidgets.factors import Factor, decode, level_count, plain, to_coded, to_natural
from simwidgets.metamodels import _skew
from simwidgets.metamodels._aliases import omitted_terms
from simwidgets.metamodels._diagnosis import misfit_share, strain
from simwidgets.metamodels._estimators import FEWEST_TO_WEIGHT
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._lack_of_fit import ALARM
from simwidgets.metamodels._transforms import TRANSFORMS
from simwidgets.terms import Part, Term, TermsLike, label, model_matrix

if TYPE_CHECKING:
    from simwidgets.metamodels._metamodel import Metamodel

Refit: TypeAlias = Callable[..., "Metamodel"]
_FEWEST_REPLICATIONS = 4
_MOST_FACTORS = 30  # Beyond that, screen before adding second-order terms.


@frozen
class Remedy(Result):
    """One way to answer a piece of a metamodel's advice, whose code is `answers`.

    `kind` is "add_terms", "transform", "add_axial_points", "fold_over", "add_points",
    "smaller_region" or "add_replications". Run the new `points`, or the extra `replications` at
    every point: `runs` in all. Then fit again, with `options` among the keywords. A smaller
    region has new `factors`, and its points replace the old ones.

    >>> import pandas as pd, simwidgets as sw
    >>> frame = pd.DataFrame({"x": [1, 2, 2, 2, 3], "y": [1.0, 4.0, 4.1, 3.9, 1.0]})
    >>> sw.fit(sw.Results.from_frame(frame, ["x"])).remedies[0].options
    {'terms': 'quadratic'}
    """

    kind: str
    label: str
    reason: str
    answers: str
    runs: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    replications: int = 0
    factors: tuple[Factor, ...] = ()

    @property
    def summary(self) -> str:
        """What to do, what it costs and why."""
        cost = count(self.runs, "more run") if self.runs else "no more runs"
        return f"{self.label} ({cost}). {self.reason}"

    def _tables(self) -> list[pd.DataFrame]:
        return [self.points] if len(self.points) else []


def remedies(metamodel: "Metamodel", refit: Refit) -> tuple[Remedy, ...]:
    fitted = metamodel._fitted
    codes = {item.code for item in metamodel._doubts()}
    found: list[Remedy] = []
    if "lack_of_fit" in codes:
        free, more = _free_remedies(metamodel, refit), list(_more_points(fitted, "lack_of_fit"))
        # With few points to spare, some scale or term will fit them by chance.
        found += free + more if fitted.squares.residuals.rank > 2 else more + free
        found += _smaller_region(fitted)
    elif "aliased" in codes:
        found += [each for each in _more_points(fitted, "aliased") if "axial" not in each.kind]
    found += _more_replications(metamodel, codes)
    if not any(each.kind == "transform" for each in found):
        for code in sorted(codes & {"skewed", "unequal_variances"})[:1]:
            found += _steadier_scale(metamodel, refit, code)
    return tuple(found)


def _free_remedies(metamodel: "Metamodel", refit: Refit) -> list[Remedy]:
    """More terms and other scales, each tried on the runs in hand; those that help, best first."""
    fitted = metamodel._fitted
    assert metamodel.lack_of_fit is not None
    before = misfit_share(fitted, metamodel.lack_of_fit)
    scales = [] if fitted.transform else list(TRANSFORMS)
    trials = []
    for terms, name in [(None, ""), *_richer_terms(fitted)]:
        for transform in [None, *scales] if terms else scales:
            options = {"terms": terms, "transform": transform}
            options = {key: value for key, value in options.items() if value}
            with contextlib.suppress(InputError):
                trials.append(_trial(refit(**options), options, name))
    # A passed test comes first, and then the simpler change; an untestable fit proves nothing.
    trials.sort(key=lambda trial: trial[0])
    kept: dict[tuple[str, ...], Remedy] = {}
    for (grade, share), remedy in trials:
        alone = len(remedy.options) == 1
        if (grade == 0 or share < 0.7 * before) and (alone or not kept):
            kept.setdefault(tuple(remedy.options), remedy)
    return list(kept.values())


def _trial(
    other: "Metamodel", options: dict[str, Any], name: str
) -> tuple[tuple[int, float], Remedy]:
    test = other.lack_of_fit
    if test is None:
        rank, reason = (2, 0.0), "No points are then left over to test the fit."
    elif test.p_value >= ALARM:
        size = len(other.coefficients) + len(options) - test.p_value
        rank, reason = (0, size), "No lack of fit shows then."
    else:
        share = misfit_share(other._fitted, test)
        rank = (1, share)
        reason = f"The misfit then falls to {number(100 * share, 2)}% of the range."
    if "transform" in options:
        scale = TRANSFORMS[options["transform"]].label
        name = f"{scale} and {name[0].lower()}{name[1:]}" if name else scale
    kind = "transform" if "transform" in options else "add_terms"
    return rank, Remedy(
        kind=kind, label=name, reason=reason, answers="lack_of_fit", options=options
    )


def _with_family(fitted: Fitted, family: str) -> TermsLike | None:
    """The fitted terms together with a family, or None if it adds nothing."""
    if len(fitted.basis.inputs) > _MOST_FACTORS:
        return None
    own, other = fitted.basis.groups(), fitted.basis.with_terms(family).groups()
    if other.keys() <= own.keys():
        return None
    return family if own.keys() <= other.keys() else list(own | other)


def _richer_terms(fitted: Fitted) -> Iterator[tuple[TermsLike, str]]:
    basis = fitted.basis
    own = list(basis.groups())
    interactions, quadratic = (_with_family(fitted, f) for f in ("interactions", "quadratic"))
    if interactions:
        yield interactions, "Add interactions"
    if quadratic:
        yield quadratic, "Add squares and interactions" if interactions else "Add squares"
    # Where no whole family can be estimated or is left to add, try the likeliest single terms.
    if not quadratic or not _estimable(fitted, quadratic, fitted.coded):
        added: list[str] = []
        for name in _likeliest_terms(fitted, higher=not quadratic):
            added.append(name)
            yield [*own, *added], f"Add {listing(added, quote=False)}"


def _likeliest_terms(fitted: Fitted, *, higher: bool) -> Iterator[str]:
    """Up to three terms, each the one that explains most of what is left, with no rival."""
    factors, squares = fitted.basis.factors, fitted.squares
    terms = omitted_terms(fitted, 3 if higher else 2) or []
    if higher and len(factors) <= 8:
        numeric = [place for place, factor in enumerate(factors) if not factor.qualitative]
        curved = [place for place in numeric if level_count(factors[place]) > 2]
        products: list[tuple[Part, ...]]
        products = [(Part(a, 2), Part(b)) for a in curved for b in numeric if a != b]
        products += [(Part(a, 3),) for a in curved if level_count(factors[a]) > 3]
        ordered = [tuple(sorted(parts, key=lambda part: part.factor)) for parts in products]
        terms += [Term(label(parts, factors), parts) for parts in ordered]
    if not terms:
        return
    columns = model_matrix(terms, factors, fitted.coded) * squares.scale[:, None]
    columns = squares.residuals.project(columns)
    residuals = squares.residuals.project(fitted.sample.means * squares.scale)
    for _ in range(min(3, squares.residuals.rank - 1)):
        lengths = np.linalg.norm(columns, axis=0)
        units = columns / np.where(lengths > 1e-8, lengths, np.inf)
        best = int(np.abs(residuals @ units).argmax())
        if (np.abs(units[:, best] @ units) > 1 - 1e-9).sum() != 1:
            return
        yield label(terms[best].group, factors)
        columns = columns - np.outer(units[:, best], units[:, best] @ columns)


def _rank(fitted: Fitted, terms: TermsLike, coded: FloatArray) -> int:
    return int(np.linalg.matrix_rank(fitted.basis.with_terms(terms).matrix_at(coded)))


def _estimable(fitted: Fitted, terms: TermsLike, coded: FloatArray) -> bool:
    return _rank(fitted, terms, coded) == len(fitted.basis.with_terms(terms).terms)


def _more_points(fitted: Fitted, code: str) -> Iterator[Remedy]:
    coded, factors = fitted.coded, fitted.basis.factors
    interactions, quadratic = (_with_family(fitted, f) for f in ("interactions", "quadratic"))
    short = [
        terms
        for terms in (interactions, quadratic)
        if terms and not _estimable(fitted, terms, coded)
    ]
    if not short:
        return

    def remedy(kind: str, name: str, reason: str, new: FloatArray, *wanted: Any) -> Remedy:
        both = np.vstack([coded, new])
        terms = next((each for each in wanted if each and _estimable(fitted, each, both)), None)
        return Remedy(
            kind=kind,
            label=name,
            reason=reason,
            answers=code,
            runs=len(new) * _replications(fitted),
            options={"terms": terms} if terms else {},
            points=to_natural(factors, new),
        )

    offered: list[Remedy] = []
    mirror = _runnable(fitted, -coded)
    if interactions in short and len(mirror):
        reason = "The mirror image of the points parts the main effects from the interactions."
        offered.append(remedy("fold_over", "Fold over", reason, mirror, interactions))
    curved = [p for p, each in enumerate(factors) if not each.qualitative and level_count(each) > 2]
    center = np.array([0.0 if place in curved else -1.0 for place in range(len(factors))])
    steps = np.eye(len(factors))[curved]
    axial = _runnable(fitted, np.vstack([center - steps, center + steps, center]))
    if quadratic in short and curved and len(axial):
        squares = [label((Part(place, 2),), factors) for place in curved]
        own = list(dict.fromkeys([*fitted.basis.groups(), *squares]))
        if not _estimable(fitted, own, coded):
            reason = "Points that move one factor from the center let each one's curve be fitted."
            name = "Add axial points"
            offered.append(remedy("add_axial_points", name, reason, axial, quadratic, own))
    yield from offered
    if not any(each.options.get("terms") == short[0] for each in offered):
        new = _completing_points(fitted, short[0])
        if len(new):
            reason = "These are the fewest points with which all second-order terms can be fitted."
            if short[0] == interactions:
                reason = "These are the fewest points with which every interaction can be fitted."
            yield remedy("add_points", f"Add {count(len(new), 'point')}", reason, new, short[0])


def _runnable(fitted: Fitted, coded: FloatArray) -> FloatArray:
    """Those of the points that are new, once moved to values that their factors can take."""
    factors = fitted.basis.factors
    coded = to_coded(factors, to_natural(factors, np.clip(coded, -1, 1)))
    known = set(map(tuple, np.round(fitted.coded, 9)))
    new = dict(zip(map(tuple, np.round(coded, 9)), coded, strict=True))
    return np.array([row for key, row in new.items() if key not in known]).reshape(-1, len(factors))


def _completing_points(fitted: Fitted, terms: TermsLike) -> FloatArray:
    """Pivoted QR picks, from a grid, the points that add most in the directions not yet seen."""
    basis = fitted.basis.with_terms(terms)
    unseen = linalg.null_space(np.linalg.qr(basis.matrix_at(fitted.coded), mode="r"), rcond=1e-9)
    draws = np.random.default_rng(0).random((200 + 4 * len(basis.terms), len(basis.factors)))
    sizes = np.array([level_count(each) if each.qualitative else 3 for each in basis.factors])
    candidates = _runnable(fitted, np.floor(draws * sizes) / (sizes - 1) * 2 - 1)
    if not len(candidates):
        return candidates
    order = linalg.qr((basis.matrix_at(candidates) @ unseen).T, pivoting=True, mode="r")[1]
    return np.asarray(candidates[order[: unseen.shape[1]]])


def _replications(fitted: Fitted) -> int:
    return int(np.ceil(fitted.results.frame["point"].value_counts().median()))


def _smaller_region(fitted: Fitted) -> Iterator[Remedy]:
    factors = tuple(map(_halved, fitted.basis.factors))
    if factors != fitted.basis.factors:
        yield Remedy(
            kind="smaller_region",
            label="Halve the ranges",
            reason="A simple formula fits a smaller region better, but says nothing outside it.",
            answers="lack_of_fit",
            runs=len(fitted.coded) * _replications(fitted),
            points=to_natural(factors, np.clip(fitted.coded, -1, 1)),
            factors=factors,
        )


def _halved(factor: Factor) -> Factor:
    if factor.levels is not None or level_count(factor) < 5:
        return factor
    low, high = map(plain, decode(factor, [-0.5, 0.5]))
    if high - low < 2 and factor.integer:
        return factor
    return Factor(**factor._arguments() | {"low": low, "high": high})


def _more_replications(metamodel: "Metamodel", codes: set[str]) -> Iterator[Remedy]:
    fitted = metamodel._fitted
    sample, have = fitted.sample, _replications(fitted)
    if fitted.results._errors is not None:
        return
    # A pair, or a merged subrun, is one independent value.
    each = max(round(have / float(np.median(sample.counts))), 1)
    if fitted.results.random_numbers == "antithetic":
        each = 2
    wanted = dict.fromkeys(("no_intervals", "lenth", "unequal_variances"), _FEWEST_REPLICATIONS)
    wanted["erratic_weights"] = FEWEST_TO_WEIGHT
    if sample.counts.max() <= len(sample.means):
        wanted["singular_covariance"] = 2 * len(sample.means)
    if metamodel.method == "ols" and not sample.pilot_df:
        wanted["skewed"] = _skew.replications_needed(sample, strain(fitted, "ols"))
    if needs := [(total * each, code) for code, total in wanted.items() if code in codes]:
        total, code = max(needs)
        if total > have:
            yield Remedy(
                kind="add_replications",
                label=f"Add {count(total - have, 'replication')}",
                reason=f"With {number(total)} at each point, the intervals should hold.",
                answers=code,
                runs=(total - have) * fitted.results.frame["point"].nunique(),
                replications=total - have,
            )


def _steadier_scale(metamodel: "Metamodel", refit: Refit, code: str) -> Sequence[Remedy]:
    for transform in () if metamodel.transform else ("log", "sqrt"):
        with contextlib.suppress(InputError):
            other = refit(transform=transform)
            if other.reliable and all(item.code != code for item in other.advice):
                scale = TRANSFORMS[transform]
                reason = (
                    f"The noise is even on that scale; results are then of the {scale.average}."
                )
                options = {"transform": transform}
                return [
                    Remedy(
                        kind="transform",
                        label=scale.label,
                        reason=reason,
                        answers=code,
                        options=options,
                    )
                ]
    return []
