"""Where a report gets its model and its runs when it is run again."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from simwidgets._code import call, literal
from simwidgets.reports._notebook import code, plain
from simwidgets.runs import model_source
from simwidgets.study import Course, opening_code


class Source(NamedTuple):
    """`cells` leave a `study` with no step taken. `kind` is "model", "data" or "file"."""

    kind: str
    cells: list[Any]
    remark: str  # Markdown, for the reader.
    warning: str = ""  # Markdown, for the top of the report.


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # Another drive.
        return file.as_posix()


def choose_source(course: Course, folder: Path) -> Source:
    if course.setup.by_sheets:
        return _with_runs(course)
    if course.model is None:
        return from_file(course, folder, "The study was opened without its model.")
    source = model_source(course.model)
    if not source.code:
        return from_file(course, folder, source.reason)
    opening = opening_code(course, source.name)
    remark = (
        "This notebook carries the model, so it makes the same numbers wherever it is run. "
        "Any program or data file that the model opens must be there too."
    )
    if course.store.path is not None:
        opening += (
            f"\n\nsaved = pathlib.Path({literal(_relative(course.store.path, folder))})\n"
            "if saved.exists():\n    study.reuse_runs(saved)"
        )
        opening = f"import pathlib\n\n{opening}"
        remark += " Beside its study file it repeats no run."
    return Source("model", [code(source.code, "model"), code(opening)], remark)


def _with_runs(course: Course) -> Source:
    runs = course.store.export(course.setup.description.fingerprint)
    course.release()
    data = code(f"runs = {runs!r}", "runs")
    data.metadata["jupyter"] = {"source_hidden": True}
    opening = code(f"{opening_code(course, 'None')}\nstudy.reuse_runs(runs)")
    remark = "The runs were made in another program. They travel in this notebook as data."
    return Source("data", [data, opening], remark)


def from_file(course: Course, folder: Path, reason: str) -> Source:
    """A study that lives in memory gets a file beside the report."""
    if (file := course.store.path) is None:
        stem = course.file_name.removesuffix(".simstudy")
        names = (f"{stem}{f'-{n}' if n > 1 else ''}.simstudy" for n in range(1, 10**6))
        file = next(folder / name for name in names if not (folder / name).exists())
        course.copy(file)
    name = _relative(file, folder)
    warning = (
        f"**This report does not carry its model.** {plain(reason)} It runs from the study file "
        f"{plain(name)}, so keep the two together."
    )
    remark = "The steps are taken again on a copy of the study, from the runs saved in it."
    opening = f"study = {call('sw.Study.open', name)}.copy()"
    return Source("file", [code(opening)], remark, warning)
