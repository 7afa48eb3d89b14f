"""Making notebooks, in whose Markdown users' text stays text."""

import re
from collections.abc import Iterable
from typing import Any

import nbformat

# An underscore inside a word has no meaning in Markdown, and names are full of them.
_MARKUP = re.compile(r"[*\[\]<>`|#~&]|(?<![^\W_])_|_(?![^\W_])")


def plain(text: object) -> str:
    """Text that Markdown and MathJax will show as typed."""
    line = " ".join(str(text).splitlines())
    line = _MARKUP.sub(lambda found: f"&#{ord(found[0])};", line)
    return re.sub(r"[$\\]", lambda found: f"<span>&#{ord(found[0])};</span>", line)


def markdown(*paragraphs: str) -> Any:
    return nbformat.v4.new_markdown_cell("\n\n".join(filter(None, paragraphs)))


def code(source: str, *tags: str) -> Any:
    return nbformat.v4.new_code_cell(source.strip(), metadata={"tags": list(tags)} if tags else {})


def notebook(cells: Iterable[Any], **about: object) -> Any:
    """A valid notebook whose cell ids are the same each time. `about` goes in its metadata."""
    document = nbformat.v4.new_notebook(
        metadata={
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
            "simwidgets": about,
        }
    )
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place + 1}"
        document.cells.append(cell)
    nbformat.validate(document)
    return document
