"""Step 6: the terms of the metamodel, and the region that it covers."""

from collections.abc import Sequence

from simwidgets._text import count, listing
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors
from simwidgets.study._context import Context, Outcome, Proposal
from simwidgets.study._steps._objective import unless_exploring
from simwidgets.terms import FAMILIES, TermsLike, parse_terms

passed = unless_exploring

MEANINGS = {
    "linear": "each factor's own effect",
    "interactions": "each factor's own effect and each pair's interaction",
    "quadratic": "each factor's effect and curvature, and each pair's interaction",
}


def families(factors: Sequence[Factor]) -> dict[str, int]:
    """The families of terms that differ for these factors, with how many terms each has."""
    sizes: dict[str, int] = {}
    for family in FAMILIES:
        try:
            size = len(parse_terms(family, factors, strict=False))
        except InputError:  # Past the limit on terms.
            break
        if size not in sizes.values():
            sizes[family] = size
    return sizes


def propose(
    context: Context, terms: TermsLike | None = None, factors: FactorsLike | None = None
) -> Proposal:
    varied = context.factors if factors is None else as_factors(factors)
    names = [*context.held(varied), *(factor.name for factor in varied)]
    context.setup.description.check(names, context.setup.fixed)
    most = 21 if context.setup.by_sheets else 60
    sizes = families(varied)
    suggested = max((f for f in sizes if sizes[f] <= most), key=sizes.__getitem__, default="linear")
    terms = suggested if terms is None else terms
    parse_terms(terms, varied, strict=False)
    if terms != suggested:
        reason = f"You chose these terms in place of the suggested {suggested!r}."
    elif suggested == list(sizes)[-1]:
        reason = "Simulations seldom respond in straight lines, and these terms are affordable."
    else:
        reason = f"More terms would need over {most} points. Add them if the fit turns out poor."
    decision = {
        "terms": terms if isinstance(terms, str) else list(terms),
        "factors": None if varied == context.factors else list(varied),
    }
    return Proposal(decision, reason)


def perform(context: Context, terms: TermsLike, factors: Sequence[Factor] | None) -> Outcome:
    labels = [term.label for term in parse_terms(terms, factors or context.factors, strict=False)]
    content = MEANINGS[terms] if isinstance(terms, str) else listing(labels, quote=False)
    region = " It covers the ranges given at this step." if factors else ""
    return Outcome(
        f"The metamodel has {count(len(labels), 'term')}: {content}. That takes at least "
        f"{count(len(labels), 'point')}.{region}"
    )
