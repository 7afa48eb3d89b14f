"""The other browser tests rely on these checks, so each is shown to be able to fail."""

import http.server
import threading

import pytest
from playwright.sync_api import expect

WIDGET = """
import ipywidgets
panel = ipywidgets.HTML("<p>Fine</p>").add_class("sw-root")
button = ipywidgets.Button(description="Fail")
button.on_click(lambda _: 1 / 0)
ipywidgets.VBox([panel, button])
"""
FAULTS = {
    "Cut off": '<div style="width:30px;overflow:hidden;white-space:nowrap">A long label</div>',
    "Sticks out": '<div style="white-space:nowrap">' + "wide " * 400 + "</div>",
    "Overlap": '<div style="height:0">One label</div><div>Another</div>',
}


def test_faults_of_layout_and_accessibility_are_found(open_notebook):
    notebook = open_notebook(WIDGET)
    notebook.assert_looks_right("harness")
    notebook.execute("panel.layout.overflow = 'visible'")
    for kind, html in FAULTS.items():
        notebook.execute(f"panel.value = {html!r}")
        assert [problem for problem in notebook.layout_problems() if problem.startswith(kind)]
    notebook.execute("panel.value = '<button></button>'")
    assert notebook.accessibility_problems()[0].startswith("button-name")


@pytest.mark.parametrize("app", ["lab", "notebook"])
def test_state_outlives_a_reload_but_not_a_restart_and_hidden_errors_are_seen(open_notebook, app):
    notebook = open_notebook(WIDGET, app=app)
    notebook.execute("kept = [1, 'ρ']")
    notebook.reload()
    assert notebook.evaluate("kept") == [1, "ρ"]
    notebook.restart()
    with pytest.raises(AssertionError, match="NameError"):
        notebook.evaluate("kept")
    notebook.run_cell(0)
    notebook.set_theme("dark")
    expect(notebook.output()).to_contain_text("Fine")
    notebook.output().get_by_role("button", name="Fail").click()
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        notebook.wait_until("False")
    notebook.tracebacks.clear()


def test_a_request_to_another_server_is_refused_and_reported(open_notebook):
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        notebook = open_notebook(run=False)
        fetch = "url => fetch(url, {mode: 'no-cors'}).then(() => 'sent', () => 'refused')"
        outcome = notebook.page.evaluate(fetch, f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    assert outcome == "refused"
    with pytest.raises(AssertionError, match="another host"):
        notebook.assert_clean()
    notebook.outside_requests.clear()
