"""Running a report again, and naming the numbers that come out differently."""

import copy
import html
import math
import os
import re
import tempfile
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

import nbformat

from simwidgets.errors import InputError
from simwidgets.reports._kernel import execute
from simwidgets.reports._notebook import code

_NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
_MAX_BYTES = 500 * 2**20
# Linear algebra differs between machines in the last digits.
_TOLERANCE = 1e-6


def verify_report(path: str | os.PathLike[str]) -> list[str]:
    """The differences, a line each. This runs the notebook's code, and leaves the file alone.

    A report that carries its model is run in an empty folder, so that every run is made anew.
    """
    saved = _read(Path(path))
    fresh = copy.deepcopy(saved)
    fresh.cells.append(code("print(study.summary)"))
    if saved.metadata.simwidgets.get("runs_from") == "file":
        execute(fresh, Path(path).absolute().parent)
    else:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
            execute(fresh, Path(empty))
    answer = _printed(fresh.cells.pop())
    differences: list[str] = []
    section = "The answer"
    for before, after in zip(saved.cells, fresh.cells, strict=True):
        if "answer" in before.metadata.get("tags", ()):
            stated = re.search(r"\*\*Answer\.\*\* (.*)", before.source)
            text = html.unescape(re.sub("</?span>", "", stated[1])) if stated else ""
            differences += _text_differences(section, text, " ".join(answer.splitlines()))
        elif before.cell_type == "markdown":
            section = before.source.partition("\n")[0].lstrip("# ").partition(":")[0]
        elif before.cell_type == "code":
            differences += _text_differences(section, _printed(before), _printed(after))
            differences += _chart_differences(section, before, after)
    return differences


def _read(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}. Check the name and the folder.")
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError
        document = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(document)
        if document.metadata.simwidgets.report:
            return document
    except (ValueError, TypeError, KeyError, AttributeError, nbformat.ValidationError):
        pass
    raise InputError(f"{str(path)!r} is not a simwidgets report. Give the report's .ipynb file.")


def _printed(cell: Any) -> str:
    texts = (
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for output in cell.outputs
        if output.get("name") != "stderr"
    )
    return "\n".join(text.rstrip("\n") for text in texts)


def _text_differences(section: str, before: str, after: str) -> Iterator[str]:
    for old, new in zip_longest(before.splitlines(), after.splitlines(), fillvalue=""):
        pairs = zip_longest(_NUMBER.findall(old), _NUMBER.findall(new), fillvalue="nothing")
        if changes := [f"{was} is now {now}" for was, now in pairs if not _agree(was, now)]:
            line = " ".join((old or new).split())
            yield f"{section}: {', '.join(changes[:6])}, in: {line[:120]}"


def _agree(was: str, now: str) -> bool:
    try:
        # What should be zero may print as 3e-16 here and as -1e-16 there.
        return abs(float(was.replace(",", "")) - float(now.replace(",", ""))) < 1e-12
    except ValueError:
        return False


def _charted(cell: Any) -> list[float]:
    specs = [
        spec
        for output in cell.outputs
        for kind, spec in output.get("data", {}).items()
        if "vegalite" in kind
    ]
    rows = (row for spec in specs for table in spec.get("datasets", {}).values() for row in table)
    # Sorted, since datasets are named and so ordered by a digest of their values.
    return sorted(value for row in rows for value in row.values() if type(value) in (int, float))


def _chart_differences(section: str, before: Any, after: Any) -> Iterator[str]:
    old, new = _charted(before), _charted(after)
    if len(old) != len(new):
        yield f"{section}: the chart had {len(old):,} values, and now has {len(new):,}"
        return
    for was, now in zip(old, new, strict=True):
        if not math.isclose(was, now, rel_tol=_TOLERANCE, abs_tol=1e-9):
            yield f"{section}: in the chart, {was:.8g} is now {now:.8g}"
            return
