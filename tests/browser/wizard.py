"""Pressing through the wizard in a browser."""

from playwright.sync_api import expect

from tests.browser.harness import PATIENCE


def primary(notebook, cell=-1):
    return notebook.output(cell).locator(".sw-primary:visible")


def state(notebook, cell=-1):
    """The screen's question and its primary button, once no work is running."""
    output = notebook.output(cell)
    expect(primary(notebook, cell)).to_be_visible(timeout=PATIENCE * 1000)
    notebook.execute("wizard._wait()")
    notebook.settle()
    return output.locator(".sw-question:visible").inner_text(), primary(notebook, cell).inner_text()


def press(notebook, cell=-1, push=None):
    """Press the primary button, and wait for what it starts."""
    before = state(notebook, cell)
    (push or primary(notebook, cell).click)()
    question = notebook.output(cell).locator(".sw-question:visible")
    for _ in range(PATIENCE * 5):
        if (question.inner_text(), primary(notebook, cell).inner_text()) != before:
            break
        notebook.page.wait_for_timeout(200)
    return state(notebook, cell)


def press_until(notebook, words, each=lambda question, label: None, push=None):
    """Press on until the question or the button has these words. Gives what was seen on the way."""
    seen = [state(notebook)]
    while not any(words in text for text in seen[-1]):
        assert len(seen) < 25, seen
        each(*seen[-1])
        seen.append(press(notebook, push=push))
        assert seen[-1] != seen[-2], notebook.output().inner_text()
    each(*seen[-1])
    return seen
