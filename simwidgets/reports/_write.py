"""Writing a report: compose it, run it as its reader would, and save it."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat

from simwidgets._code import call, literal
from simwidgets._monitor import current_monitor
from simwidgets.errors import InputError
from simwidgets.reports._kernel import CellFailed, execute
from simwidgets.reports._notebook import code
from simwidgets.reports._page import web_page
from simwidgets.reports._report import compose
from simwidgets.reports._sources import Source, choose_source, from_file
from simwidgets.study import Course, Study


def write_reports(study: Study, paths: Sequence[str | os.PathLike[str]]) -> None:
    """One report in each form that the paths ask for. They share a folder."""
    targets, course = [_checked_target(path) for path in paths], study._course
    course.notice_edits()
    course.context(11)  # Every step must stand.
    if monitor := current_monitor():
        monitor.message, monitor.total = "Writing the report, and running it as a check", None
    folder = targets[0].absolute().parent
    source = choose_source(course, folder)
    try:
        document = _executed(course, source, folder)
    except _NotCarried as error:
        document = _executed(course, from_file(course, folder, str(error)), folder)
    for target in targets:
        as_notebook = target.suffix.lower() == ".ipynb"
        _save(target, nbformat.writes(document) + "\n" if as_notebook else web_page(document))


def _checked_target(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (
        ".ipynb",
        ".html",
    ):
        raise InputError(f"A report's name must end in .ipynb or .html, and {path!r} doesn't.")
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"There is no folder {str(target.parent)!r} for the report. Create it.")
    return target


class _NotCarried(Exception):
    """The model's source did not make the same model in a fresh kernel."""


def _executed(course: Course, source: Source, folder: Path) -> Any:
    document = compose(course, source)
    if source.kind == "file":
        execute(document, folder)
    else:
        # An empty folder shows that the report stands alone.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            _execute_alone(document, course, source, Path(scratch))
    for number, cell in enumerate((c for c in document.cells if c.cell_type == "code"), 1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part["execution_count"] = number
    nbformat.validate(document)
    return document


def _execute_alone(document: Any, course: Course, source: Source, scratch: Path) -> None:
    """The saved runs are lent to it by a cell that is taken out again, so none is repeated."""
    (empty := scratch / "empty").mkdir()
    if source.kind == "data":
        return execute(document, empty)
    lent = course.store.path or course.copy(scratch / "runs.simstudy").store.path
    fingerprint = literal(course.setup.description.fingerprint)
    place = [cell.id for cell in document.cells].index(source.cells[-1].id) + 1
    check = f"assert study._course.setup.description.fingerprint == {fingerprint}, 'it differs'"
    document.cells.insert(place, code(f"{check}\n{call('study.reuse_runs', lent)}"))
    try:
        execute(document, empty)
    except CellFailed as error:
        if error.place > place:
            raise
        raise _NotCarried(f"Its source does not make it again by itself ({error.cause}).") from None
    del document.cells[place]
    return None


def _save(target: Path, text: str) -> None:
    """Whole or not at all, so that an earlier report survives a full disk."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8", newline="\n")
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(
            f"The report can't be written to {str(target)!r}: {error.strerror}. Give another path."
        ) from None
