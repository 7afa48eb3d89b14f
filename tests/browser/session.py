"""Starting JupyterLab, Chromium and a notebook, for the tests and the benchmarks."""

import json
import shutil
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

from tests.browser.harness import Notebook
from tests.browser.server import Server
from tests.installation import ROOT

SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "apputils-extension/themes": {"theme": "JupyterLab Light"},
    "docmanager-extension/plugin": {"autosave": False},
    # Cells out of view would otherwise be taken off the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
}


def jupyterlab(home, root):
    # The checkout's own build, even if an older one is installed.
    extension = home / "JUPYTER_PATH" / "labextensions" / "simwidgets-extension"
    shutil.copytree(ROOT / "extension" / "prebuilt", extension)
    return Server([sys.executable, "-m", "jupyterlab", "--allow-root"], home, cwd=root)


@contextmanager
def chromium():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])


def new_notebook(server, browser, path, cells, *, app="lab", width=1400):
    """A notebook of these code cells, under fresh settings. It is not loaded yet."""
    for plugin, settings in SETTINGS.items():
        file = server.home / "JUPYTERLAB_SETTINGS_DIR/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings), encoding="utf-8")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    code = [nbformat.v4.new_code_cell(cell) for cell in cells or [""]]
    nbformat.write(nbformat.v4.new_notebook(cells=code, metadata={"kernelspec": kernel}), path)
    return Notebook(server, browser, path, app=app, width=width)


@contextmanager
def one_notebook(*cells):
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as root:
        (folder := Path(root, "work")).mkdir()
        with jupyterlab(Path(home), Path(root)) as server, chromium() as browser:
            notebook = new_notebook(server, browser, folder / "notebook.ipynb", cells)
            notebook.load()
            yield notebook
