"""Fixtures for tests in real JupyterLab and Notebook 7. `harness.Notebook` is what they get."""

import json
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.server import PATIENCE
from tests.browser.session import chromium, jupyterlab, new_notebook

expect.set_options(timeout=PATIENCE * 1000 / 3)


@pytest.fixture(scope="session")
def jupyter(tmp_path_factory):
    home, root = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    with jupyterlab(home, root) as server:
        yield server


# Not for the whole session: Playwright keeps an event loop running, which other tests would meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def folder(jupyter):
    """The empty folder in which this test's notebooks and kernels work."""
    return Path(tempfile.mkdtemp(prefix="work", dir=jupyter.root))


@pytest.fixture
def open_notebook(jupyter, browser, folder):
    """Opens a notebook of the given code cells, and runs them unless `run` is false.

    The test fails on any traceback, and on any request to another host.
    """
    opened = []

    def open_notebook(*cells, app="lab", width=1400, run=True):
        path = folder / f"notebook{len(opened) + 1}.ipynb"
        notebook = new_notebook(jupyter, browser, path, cells, app=app, width=width)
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
