"""Fixtures for tests in real JupyterLab and Notebook 7. `harness.Notebook` is what they get."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.harness import Notebook
from tests.browser.server import PATIENCE, Server
from tests.installation import ROOT

expect.set_options(timeout=PATIENCE * 1000 / 3)

SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "apputils-extension/themes": {"theme": "JupyterLab Light"},
    "docmanager-extension/plugin": {"autosave": False},
    # Cells out of view would otherwise be taken off the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="session")
def jupyter(tmp_path_factory):
    home, root = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    # The checkout's own build, even if an older one is installed.
    extension = home / "JUPYTER_PATH" / "labextensions" / "simwidgets-extension"
    shutil.copytree(ROOT / "extension" / "prebuilt", extension)
    with Server([sys.executable, "-m", "jupyterlab", "--allow-root"], home, cwd=root) as server:
        yield server


# Not for the whole session: Playwright keeps an event loop running, which other tests would meet.
@pytest.fixture(scope="module")
def browser():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])


@pytest.fixture
def folder(jupyter):
    """The empty folder in which this test's notebooks and kernels work."""
    return Path(tempfile.mkdtemp(prefix="work", dir=jupyter.root))


@pytest.fixture
def open_notebook(jupyter, browser, folder):
    """Opens a notebook of the given code cells, and runs them unless `run` is false.

    The test fails on any traceback, and on any request to another host.
    """
    for plugin, settings in SETTINGS.items():
        path = (
            jupyter.home / "JUPYTERLAB_SETTINGS_DIR/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings), encoding="utf-8")
    opened = []

    def open_notebook(*cells, app="lab", width=1400, run=True):
        path = folder / f"notebook{len(opened) + 1}.ipynb"
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        code = [nbformat.v4.new_code_cell(cell) for cell in cells or [""]]
        nbformat.write(nbformat.v4.new_notebook(cells=code, metadata={"kernelspec": kernel}), path)
        notebook = Notebook(jupyter, browser, path, app=app, width=width)
        opened.append(notebook)
        notebook.load()
        if run:
            notebook.run_all()
        return notebook

    yield open_notebook
    try:
        for notebook in opened:
            notebook.assert_clean()
    finally:
        for notebook in opened:
            notebook.page.context.close()
        for session in json.loads(jupyter.request("api/sessions")):
            jupyter.request(f"api/sessions/{session['id']}", "DELETE")
