"""The table of regular fractions, runs by factors, to click on."""

from collections.abc import Callable
from functools import partial
from typing import Any

from simwidgets.designs._fraction_table import best_resolution
from simwidgets.designs._words import roman
from simwidgets.widgets._kit import Fold, Text, button, column, grid, replace

_COLUMNS = 9
_ROWS = 7

_STYLE = """<style>
.sw-root .sw-grid.sw-fractions { gap: 3px; max-width: 560px; }
.sw-root .sw-fractions > * { align-self: center !important; text-align: center; }
.sw-root .sw-fractions button.jupyter-button.sw-small { width: 100%; padding: 1px 0; }
</style>"""


class ResolutionTable(Fold):
    """Built when first opened. Only the user's own number of factors can be clicked, unless the
    factors are a bare count."""

    def __init__(
        self, size: int, on_pick: Callable[[int, int], object], *, any_count: bool
    ) -> None:
        self._on_pick, self._any_count = on_pick, any_count
        self._size = size
        self.buttons: dict[tuple[int, int], Any] = {}
        self._holder, style = column(), Text()
        style.value = _STYLE
        hint = Text(
            "Each cell is the best resolution for so many runs and factors. At III main effects "
            "mix with interactions, at IV only interactions mix, and from V on none do.",
            "hint",
        )
        super().__init__("Choose a fraction by its resolution", style, hint, self._holder)

    def unfold(self, opened: bool = True) -> None:
        super().unfold(opened)
        if opened and not self._holder.children:
            self._draw()

    def _draw(self) -> None:
        first = max(2, self._size - _COLUMNS // 2)
        sizes = range(first, first + _COLUMNS)
        cells = [Text("Factors", "label"), *(Text(str(size), "label") for size in sizes)]
        least = first.bit_length()
        for bits in range(least, min(least + _ROWS, 13)):
            cells.append(Text(f"{2**bits:,} runs", "label"))
            cells += [self._cell(size, bits) for size in sizes]
        template = f"76px repeat({_COLUMNS}, minmax(0, 1fr))"
        replace(self._holder, [grid(cells, template, kind="sw-fractions")])

    def _cell(self, size: int, bits: int) -> Any:
        if not bits <= size < 2**bits:
            return Text("·", "hint")
        label = roman(best_resolution(size, bits))
        if size != self._size and not self._any_count:
            return Text(label, "hint")
        cell = button(label, partial(self._on_pick, size, 2**bits), kind="sw-small")
        cell.tooltip = f"{size} factors in {2**bits:,} runs"
        self.buttons[size, 2**bits] = cell
        return cell
