"""Writing the report from the last screen, and the links that open it."""

from pathlib import Path
from urllib.parse import quote

import ipywidgets as ipw

from simwidgets._code import call
from simwidgets.reports import write_reports
from simwidgets.reports._notebook import plain
from simwidgets.study import Study
from simwidgets.widgets._kit import visible
from simwidgets.widgets._wizard._memory import Memory

_SUFFIXES = (".ipynb", ".html")


class ReportView(ipw.Output):
    """JupyterLab opens a link to a file in a tab only if it is in Markdown output."""

    def __init__(self, study: Study, memory: Memory) -> None:
        super().__init__(_dom_classes=["sw-links"])
        self._study, self._memory = study, memory

    def _stem(self) -> str | None:
        """The name of the report on the study as it now stands, if that has been written."""
        stem = self._memory.get("report", str)
        current = self._memory.get("reported", str) == self._study._course.version
        return stem if current and stem and Path(f"{stem}.ipynb").exists() else None

    @property
    def written(self) -> bool:
        return self._stem() is not None

    def next_stem(self) -> str:
        """A report may have been edited since, so none is written over."""
        base = Path(self._study.path or self._study._course.file_name).stem + "-report"
        stems = (f"{base}{f'-{n}' if n > 1 else ''}" for n in range(1, 10**6))
        return self._stem() or next(
            stem for stem in stems if not any(Path(stem + end).exists() for end in _SUFFIXES)
        )

    def code(self) -> str:
        return "\n".join(call("study.report", self.next_stem() + end) for end in _SUFFIXES)

    def write(self) -> None:
        stem = self.next_stem()
        write_reports(self._study, [stem + end for end in _SUFFIXES])
        self._memory.note(report=stem, reported=self._study._course.version)

    def show(self, wanted: bool) -> None:
        stem = self._stem() if wanted else None
        visible(self, stem is not None)
        notebook, page = (f"[{plain(stem)}{end}]({quote(f'{stem}{end}')})" for end in _SUFFIXES)
        text = f"**Your report is ready.** {notebook} reruns the study, and {page} is for sharing."
        output = {"output_type": "display_data", "data": {"text/markdown": text}, "metadata": {}}
        self.outputs = (output,) if stem else ()
