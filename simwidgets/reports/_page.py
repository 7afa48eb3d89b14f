"""A report as one web page. nbconvert's own pages load scripts from the internet."""

import html
from typing import Any

from nbconvert.filters.markdown_mistune import markdown2html_mistune

_STYLE = """
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; color: #1d2228; background: #fff;
  font: 15px/1.55 system-ui, -apple-system, "Segoe UI", Helvetica, Arial, sans-serif; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h1 + p { padding: .7rem 1rem; border-radius: 6px; background: #e9f1fb; font-size: 1.05rem; }
h2 { margin: 2rem 0 .4rem; padding-top: .8rem; border-top: 1px solid #d5d9de; font-size: 1.15rem; }
h1, h2, p, li { overflow-wrap: anywhere; }
h2 { break-after: avoid; }
img { display: block; max-width: 100%; height: auto; margin: .8rem 0; }
img, tr { break-inside: avoid; }
table { display: block; overflow-x: auto; margin: .8rem 0; border-collapse: collapse;
  font-size: .85rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #d5d9de; }
thead th { background: #f3f5f7; }
tbody th { font-weight: 400; }
pre { padding: .6rem .8rem; background: #f3f5f7; font-size: .8rem; white-space: pre-wrap;
  overflow-wrap: anywhere; }
summary { color: #55606c; font-size: .85rem; cursor: pointer; }
.printed { white-space: pre-wrap; }
.sw-advice { padding: .3rem .7rem; border-left: 3px solid #b9c0c8; background: #f3f5f7; }
.sw-warning { border-color: #d9730d; }
.sw-unreliable { border-color: #c22e4a; }
.anchor-link { display: none; }
@media print { body { margin: 0; max-width: none; font-size: 10.5pt; }
  details:not([open]) { display: none; } table { display: table; } }
"""


def web_page(document: Any) -> str:
    parts: list[str] = []
    sources: list[str] = []  # A section's code is folded once, at its end.
    for cell in document.cells:
        if cell.cell_type == "markdown":
            parts += [_folded(sources), _markdown(cell)]
            sources = []
        else:
            sources.append(cell.source)
            parts += map(_output, cell.outputs)
    title = html.escape(document.metadata.simwidgets.title)
    body = "\n".join([*parts, _folded(sources)])
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )


def _folded(sources: list[str]) -> str:
    listing = html.escape("\n\n".join(sources))
    return listing and f"<details><summary>Python</summary><pre>{listing}</pre></details>"


def _markdown(cell: Any) -> str:
    page = str(markdown2html_mistune(cell.source))
    for name, data in cell.get("attachments", {}).items():
        page = page.replace(f'"attachment:{name}"', f'"data:image/png;base64,{data["image/png"]}"')
    return page


def _output(output: Any) -> str:
    if output.output_type == "stream":
        return f'<p class="printed">{html.escape(output.text.strip())}</p>'
    data = output.get("data", {})
    if "image/png" in data:
        width = output.metadata.get("image/png", {}).get("width", "")
        description = html.escape(data.get("text/plain", "Chart"))
        source = f"data:image/png;base64,{data['image/png']}"
        return f'<img alt="{description}" width="{width}" src="{source}">'
    return str(data.get("text/html") or f"<pre>{html.escape(data.get('text/plain', ''))}</pre>")
