"""Driving one notebook in a browser, as its user would."""

import ast
import json
import os
import re
import textwrap
import time
from pathlib import Path
from urllib.parse import quote

from tests.browser.server import PATIENCE

HERE = Path(__file__).parent
AXE = HERE.parent.parent / "extension" / "node_modules" / "axe-core" / "axe.min.js"
HEIGHT = 1000


class Notebook:
    """`page` is Playwright's page, and `folder` is where the kernel works."""

    def __init__(self, server, browser, path, *, app, width):
        self.path, self.folder = path, path.parent
        self.tracebacks, self.outside_requests = [], []
        self._server = server
        self._lab = {"lab": True, "notebook": False}[app]
        context = browser.new_context(
            viewport={"width": width, "height": HEIGHT},
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.set_default_timeout(PATIENCE * 1000)
        context.route(re.compile(f"^(?!{re.escape(server.url)})https?:"), self._refuse)
        context.expose_function("reportTraceback", lambda text: self.tracebacks.append(text))
        context.add_init_script(path=HERE / "page.js")
        self.page = context.new_page()
        self.page.on("dialog", lambda dialog: dialog.accept())

    def _refuse(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def _relative(self, path):
        return (self.folder / path).relative_to(self._server.root).as_posix()

    def load(self):
        """Go to the notebook's address, in a workspace of its own."""
        workspace = f"lab/workspaces/{self.folder.name}-{self.path.stem}/tree"
        address = f"{workspace if self._lab else 'notebooks'}/{quote(self._relative(self.path))}"
        self.page.goto(f"{self._server.url}{address}?token={self._server.token}")
        self.wait_for_notebook(self.path)
        if self._lab:
            self.page.evaluate("jupyterapp.shell.collapseLeft()")

    def wait_for_notebook(self, path):
        """Wait until this notebook is in front with its kernel, and drive it from now on."""
        self.path = self.folder / path
        self.page.wait_for_function("harness.isReady", arg=self._relative(path), polling=100)
        self.page.evaluate("harness.watch()")

    def open(self, path):
        """Open another notebook of the folder, such as a report."""
        if self._lab:
            self.command("docmanager:open", path=self._relative(path))
            self.wait_for_notebook(path)
        else:
            self.path = self.folder / path
            self.load()

    def reload(self):
        """Save, and load the page again. The kernel lives on."""
        self.page.evaluate("harness.panel().context.save()")
        self.load()

    def command(self, name, /, **arguments):
        self.page.evaluate(
            "async ([name, options]) => { await jupyterapp.commands.execute(name, options); }",
            [name, arguments],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.assert_clean()

    def run_cell(self, index):
        self.page.evaluate("index => harness.select(index)", index)
        self.command("notebook:run-cell")
        self.assert_clean()

    def restart(self):
        """Restart the kernel, and run nothing."""
        self.page.evaluate("harness.panel().sessionContext.restartKernel()")
        self.wait_for_notebook(self.path)

    def execute(self, code):
        """Run statements in the kernel, outside any cell."""
        self._ask(textwrap.dedent(code), "None")

    def evaluate(self, expression):
        """The value of an expression in the kernel, through JSON; what won't go comes as a repr."""
        plain = "lambda x: x.tolist() if hasattr(x, 'tolist') else repr(x)"
        text = self._ask("", f"__import__('json').dumps(({expression}), default={plain})")
        return json.loads(ast.literal_eval(text))

    def _ask(self, code, expression):
        reply = self.page.evaluate("question => harness.ask(...question)", [code, expression])
        answer = reply["user_expressions"]["answer"] if reply["status"] == "ok" else reply
        assert answer["status"] == "ok", _plain("\n".join(answer.get("traceback", ["Aborted."])))
        return answer["data"]["text/plain"]

    def wait_until(self, expression, timeout=PATIENCE):
        """Wait until an expression is true in the kernel."""
        deadline = time.monotonic() + timeout
        while not self.evaluate(f"bool({expression})"):
            assert not self.tracebacks, _plain("\n".join(self.tracebacks))
            assert time.monotonic() < deadline, f"Still false after {timeout} s: {expression}"
            self.page.wait_for_timeout(150)

    @property
    def sources(self):
        """The text of every cell."""
        return self.page.evaluate("harness.sources()")

    def output(self, cell=-1):
        """A locator of one cell's outputs."""
        cells = self.page.locator(".jp-NotebookPanel:visible .jp-Notebook .jp-Cell")
        return cells.nth(cell).locator(".jp-Cell-outputArea")

    def charts(self, cell=None):
        """A locator of the live charts that are drawn, in one cell or in all."""
        within = self.page if cell is None else self.output(cell)
        return within.locator(".vega-embed :is(canvas, svg).marks:visible")

    def set_theme(self, theme):
        name = {"light": "JupyterLab Light", "dark": "JupyterLab Dark"}[theme]
        self.command("apputils:change-theme", theme=name)
        self.page.wait_for_selector(f'body[data-jp-theme-name="{name}"]', state="attached")
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")
        self.settle()

    def set_width(self, width):
        self.page.set_viewport_size({"width": width, "height": HEIGHT})
        self.settle()

    def settle(self):
        """Wait until the kernel has answered, and the notebook has stopped changing."""
        self.execute("")
        self.page.evaluate("harness.settle()")

    def screenshot(self, name, cell=-1):
        """Save one cell's whole output, or the window for None, if SCREENSHOTS names a folder."""
        if not os.environ.get("SCREENSHOTS"):
            return
        path = Path(os.environ["SCREENSHOTS"]) / f"{name}.png"
        if cell is None:
            self.page.screenshot(path=path)
            return
        self.settle()
        # A notebook scrolls inside the window, so the window must be as tall as the output.
        size = self.page.viewport_size
        tall = int(self.output(cell).bounding_box()["height"]) + 400
        self.page.set_viewport_size(size | {"height": max(tall, size["height"])})
        self.output(cell).evaluate("node => node.scrollIntoView({block: 'center'})")
        self.settle()
        self.output(cell).screenshot(path=path)
        self.page.set_viewport_size(size)

    def accessibility_problems(self):
        """What axe-core finds serious or critical within our widgets."""
        self._wait_for_widgets()
        if not self.page.evaluate("'axe' in window"):
            assert AXE.exists(), "axe-core is missing: run `npm ci` in extension/."
            self.page.evaluate(AXE.read_text(encoding="utf-8"))
        return self.page.evaluate("harness.accessibilityProblems()")

    def layout_problems(self):
        """What is cut off, sticks out or overlaps within our widgets."""
        self._wait_for_widgets()
        return self.page.evaluate("harness.layoutProblems()")

    def _wait_for_widgets(self):
        self.page.locator(".sw-root:visible").first.wait_for()
        self.settle()

    def assert_looks_right(self, name, cell=-1):
        """Check the layout at 1,400 and 900 px and the accessibility in both themes."""
        problems = []
        width = self.page.viewport_size["width"]
        for theme, tried in (("dark", 900), ("light", 1400)):
            self.set_width(tried)
            self.set_theme(theme)
            found = self.layout_problems() + self.accessibility_problems()
            problems += [f"{theme}, {tried} px: {problem}" for problem in found]
            self.screenshot(f"{name}-{theme}-{tried}", cell)
        self.set_width(width)
        assert not problems, "\n".join(problems)

    def assert_clean(self):
        """No traceback, no output that failed to draw, and no request to another host so far."""
        problems = [*self.page.evaluate("harness.brokenOutputs()"), *self.tracebacks]
        problems += [f"A request to another host: {url}" for url in self.outside_requests]
        assert not problems, _plain("\n".join(problems))


def _plain(text):
    return re.sub(r"\x1b\[[\d;]*m", "", text)
