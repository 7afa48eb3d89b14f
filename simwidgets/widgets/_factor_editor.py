"""The widget in which factors are typed, pasted or read from a model."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from simwidgets._checks import unknown
from simwidgets._code import literal
from simwidgets._text import count, listing
from simwidgets.errors import InputError
from simwidgets.factors import MAX_FACTORS, Factor, FactorsLike, Level, as_factors
from simwidgets.widgets._factor_drafts import CellError, Draft, write_levels
from simwidgets.widgets._factor_guesses import read_model
from simwidgets.widgets._factor_paste import read_block
from simwidgets.widgets._factor_row import STYLE, FactorRow, heading
from simwidgets.widgets._kit import (
    Fold,
    Panel,
    Problem,
    Text,
    TextField,
    button,
    column,
    row,
    visible,
)

_PAGE = 8


class FactorEditor(Panel):
    """A row for each factor, or for each parameter of a model.

    `value` is a list of `Factor`, or None while a cell has an error. A model's ranges start as
    guesses from its defaults, unless it has a `factors` attribute.

    >>> def queue(load=0.5, servers=2, *, rng): ...
    >>> FactorEditor(queue).value
    [Factor('load', 0.4, 0.6), Factor('servers', 1, 3, integer=True)]
    """

    def __init__(self, factors: "FactorsLike | Callable[..., Any] | None" = None) -> None:
        model = factors if callable(factors) else None
        self._drafts, self._open = ([], True) if model is None else read_model(model)
        given: Any = factors if model is None else getattr(model, "factors", None)
        empty = given is None or (isinstance(given, list | tuple | dict) and not given)
        known = () if empty else as_factors(given)
        super().__init__("Which factors should vary?", words=["factor", "level"])
        self._fixed: dict[str, Level] = {}  # Parameters held at other than their defaults.
        self._look = {"ticks": model is not None, "removable": self._open}
        self._page = 0
        self._errors: dict[int, CellError] = {}
        self._built: dict[tuple[Any, ...], Factor] = {}
        self._rows: list[FactorRow] = []
        self._table, self._status, self._problem = column(), Text(kind="hint"), Problem()
        self._add_button = button("Add factor", self._add)
        self._earlier = button("Previous factors", lambda: self._turn(self._page - 1))
        self._later = button("Next factors", lambda: self._turn(self._page + 1))
        self._find = button("Go to the error", lambda: self._turn(min(self._errors) // _PAGE))
        self._block = TextField(
            "Cells to paste",
            lines=4,
            hint="A row for each factor: its name, then its low and high, or its levels. Or head "
            "the columns name, kind, low, high, levels, scale and unit.",
        )
        self._block.control.continuous_update = True
        self._paste_button = button("Use these factors", self._paste)
        style = Text()
        style.value = STYLE
        visible(self._add_button, self._open)
        self._show(
            style,
            heading(**self._look),
            self._table,
            self._problem,
            row(
                self._add_button,
                self._earlier,
                self._later,
                self._find,
                self._status,
                kind="sw-middle",
            ),
            Fold("Paste from a spreadsheet", self._block, self._paste_button),
        )
        if known:
            self._load(known)
        else:
            self._refresh()

    def _load(self, factors: Sequence[Factor], fixed: dict[str, Level] | None = None) -> None:
        """Vary exactly these factors, in this order, and hold the other parameters."""
        held = {draft.name: draft for draft in self._drafts if draft.parameter}
        varied = [held.pop(each.name, Draft()).take(each) for each in factors]
        for name, draft in held.items():
            draft.vary = False
            if fixed and name in fixed:
                draft.held = write_levels([fixed[name]])
        self._drafts = [*varied, *held.values()]
        self._turn(0)

    def _add(self) -> None:
        names = {draft.name for draft in self._drafts}
        free = (f"x{number}" for number in range(len(names) + 1, 2 * len(names) + 2))
        self._drafts.append(
            Draft(next(name for name in free if name not in names), low="0", high="1")
        )
        self._turn(len(self._drafts))

    def _remove(self, draft: Draft) -> None:
        self._drafts = [each for each in self._drafts if each is not draft]
        self._turn(self._page)

    def _paste(self) -> None:
        with self._block.problem.catching():
            pasted = read_block(self._block.value)
            drafts = list(self._drafts)
            places = {draft.name: place for place, draft in enumerate(drafts)}
            for new in pasted:
                if (place := places.pop(new.name, None)) is not None:
                    drafts[place] = _updated(drafts[place], new)
                elif self._open:
                    drafts.append(dataclasses.replace(new, kind=new.kind or "Number"))
                elif any(new.name == draft.name for draft in drafts):
                    raise InputError(f"Two rows are for {new.name!r}. Remove one.")
                else:
                    raise unknown("parameter", new.name, [draft.name for draft in drafts])
            self._drafts = drafts
            self._block.set_quietly("")
            self._turn(self._page)

    def _turn(self, page: int) -> None:
        self._page = max(0, min(page, (len(self._drafts) - 1) // _PAGE))
        self._refresh()

    def _refresh(self) -> None:
        factors = self._check()
        self._draw_page()
        trouble = ""
        if not factors and not self._errors:
            trouble = (
                "Tick a parameter to vary." if self._drafts else "Add a factor, or paste some."
            )
        elif len(factors) > MAX_FACTORS:
            trouble = f"That is {len(factors):,} factors, and the limit is {MAX_FACTORS:,}."
        elif elsewhere := [at for at in self._errors if at // _PAGE != self._page]:
            names = listing((self._drafts[at].name or f"row {at + 1}" for at in elsewhere), most=3)
            trouble = f"On another page, {names} must be put right."
        self._problem.show(trouble)
        visible(self._find, bool(self._errors) and min(self._errors) // _PAGE != self._page)
        if trouble or self._errors:
            self._publish(None, "")
        else:
            held = f"# Run the model with fixed={self._fixed!r}\n" if self._fixed else ""
            self._publish(factors, held + literal(factors))

    def _check(self) -> list[Factor]:
        factors: list[Factor] = []
        seen: set[str] = set()
        self._errors, self._fixed, built = {}, {}, {}
        for place, draft in enumerate(self._drafts):
            try:
                if draft.name in seen and draft.name:
                    raise CellError("name", f"Two factors are called {draft.name!r}. Rename one.")
                seen.add(draft.name)
                if draft.vary:
                    # One edit among hundreds of rows should cost one row's checking.
                    key = tuple(value for name, value in vars(draft).items() if name != "default")
                    built[key] = self._built.get(key) or draft.factor()
                    factors.append(built[key])
                else:
                    self._fixed |= draft.fixed()
            except CellError as error:
                self._errors[place] = error
        self._built = built
        return factors

    def _draw_page(self) -> None:
        first = self._page * _PAGE
        drafts = self._drafts[first : first + _PAGE]
        while len(self._rows) < len(drafts):
            self._rows.append(FactorRow(self._refresh, self._remove, **self._look))
        self._table.children = self._rows
        for place, view in enumerate(self._rows):
            visible(view, place < len(drafts))
            if place < len(drafts):
                view.show(drafts[place], first + place + 1, self._errors.get(first + place))
        total, paged = len(self._drafts), len(self._drafts) > _PAGE
        self._earlier.disabled, self._later.disabled = first == 0, first + _PAGE >= total
        visible(self._earlier, paged)
        visible(self._later, paged)
        varied = count(sum(draft.vary for draft in self._drafts), "factor")
        self._status.show(
            f"{varied} · rows {first + 1} to {first + len(drafts)} of {total:,}"
            if paged
            else varied
        )


def _updated(old: Draft, new: Draft) -> Draft:
    """Pasted cells over a row of the same name, which stays a parameter if it was one."""
    kind = new.kind or ("Integer" if old.kind == "Integer" else "Number")
    kept = {"parameter": old.parameter, "default": old.default, "held": old.held}
    return dataclasses.replace(new, kind=kind, unit=new.unit or old.unit, **kept)
