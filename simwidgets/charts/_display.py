"""Charts that show with no internet: live in JupyterLab, and as an image everywhere else."""

import base64
import re
from typing import Any, TypeAlias

import altair as alt

AnyChart: TypeAlias = (
    alt.Chart
    | alt.LayerChart
    | alt.HConcatChart
    | alt.VConcatChart
    | alt.ConcatChart
    | alt.FacetChart
    | alt.RepeatChart
)

# Altair's own renderers load from a CDN, or label the spec v6, which JupyterLab doesn't read.
_MIME = "application/vnd.vegalite.v5+json"
_SCHEMA = "https://vega.github.io/schema/vega-lite/v5.json"
_PNG_SCALE = 2

_ENDS_A_STRING = re.compile(r'["\\\n\r\u2028\u2029]')
_WITH_AXIS = ("x", "y")
_WITH_LEGEND = ("color", "fill", "stroke", "opacity", "shape", "size", "strokeDash")

# Drawn as SVG, "currentColor" is the page's text color, so a chart follows the theme.
_INK = "currentColor"
_TEXT = {"labelColor": _INK, "titleColor": _INK, "labelFontSize": 11, "titleFontSize": 12}
_THEME: dict[str, Any] = {
    "font": "system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "title": {
        "color": _INK,
        "subtitleColor": _INK,
        "anchor": "start",
        "fontSize": 13,
        "fontWeight": 600,
    },
    "axis": {
        **_TEXT,
        "titleFontWeight": 400,
        "labelLimit": 240,
        "domainColor": "#8a8f98",
        "tickColor": "#8a8f98",
        "gridColor": "#8a8f98",
        "gridOpacity": 0.2,
    },
    "legend": {**_TEXT, "titleFontWeight": 400, "labelLimit": 240},
    "header": _TEXT,
    "text": {"color": _INK},
    "rule": {"color": _INK},
}


def _escape_titles(view: dict[str, Any]) -> None:
    """Make each channel's title safe to paste into an expression.

    Vega-Lite 5.6 pastes them unescaped into its tooltips and descriptions, where a quote, a
    backslash or a line break blanks the whole chart. An axis or a legend takes its own title as
    plain text, so that keeps the name as it was typed.
    """
    for channel, fields in view.get("encoding", {}).items():
        if channel in ("facet", "row", "column"):  # Their titles are only ever shown.
            continue
        guide = "axis" if channel in _WITH_AXIS else "legend" if channel in _WITH_LEGEND else None
        for field in fields if isinstance(fields, list) else [fields]:
            title = field.get("title") if isinstance(field, dict) else None
            if isinstance(title, str) and _ENDS_A_STRING.search(title):
                field["title"] = _ENDS_A_STRING.sub(lambda sign: f"\\u{ord(sign[0]):04x}", title)
                if guide and field.get(guide, {}) is not None:
                    field[guide] = {"title": title} | field.get(guide, {})
    for kind in ("layer", "concat", "hconcat", "vconcat"):
        for part in view.get(kind, ()):
            _escape_titles(part)
    if "spec" in view:
        _escape_titles(view["spec"])


class _Offline:
    """Mixed into each of Altair's top-level charts, so the user's global renderer is untouched."""

    def to_dict(self, *args: Any, **options: Any) -> dict[str, Any]:
        spec: dict[str, Any] = super().to_dict(*args, **options)  # type: ignore[misc]
        if "$schema" in spec:  # Only the outermost chart may have a config.
            config = spec.setdefault("config", {})
            for key, ours in _THEME.items():
                config[key] = (
                    ours | config.get(key, {}) if isinstance(ours, dict) else config.get(key, ours)
                )
            _escape_titles(spec)
        return spec

    def _repr_mimebundle_(self, *_: Any, **__: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        import vl_convert

        data = live_bundle(self)
        png = vl_convert.vegalite_to_png(data[_MIME] | {"background": "white"}, scale=_PNG_SCALE)
        data["image/png"] = base64.b64encode(png).decode("ascii")
        width = int.from_bytes(png[16:20]) // _PNG_SCALE
        return data, {"image/png": {"width": width}}


def live_bundle(chart: Any) -> dict[str, Any]:
    """What JupyterLab needs to draw a chart, without the cost of an image."""
    spec = chart.to_dict(validate=False)
    spec["$schema"] = _SCHEMA
    spec.setdefault("background", "transparent")
    spec["usermeta"] = {"embedOptions": {"renderer": "svg", "actions": False}}
    title = spec.get("title", "")
    title = title.get("text", "") if isinstance(title, dict) else title
    title = " ".join(title) if isinstance(title, list) else title
    return {_MIME: spec, "text/plain": f"Chart: {title}" if title else "Chart"}


def _keeping_display(kind: type, name: str) -> Any:
    def method(self: Any, *args: Any, **options: Any) -> AnyChart:
        return displayable(getattr(kind, name)(self, *args, **options))

    return method


def _offline(kind: type) -> type:
    # These return one of Altair's plain classes, which would be blank offline.
    composing = ("__add__", "__or__", "__and__", "facet", "repeat")
    methods = {name: _keeping_display(kind, name) for name in composing if hasattr(kind, name)}
    return type(kind.__name__, (_Offline, kind), methods | {"__module__": __name__})


_OFFLINE = {kind: _offline(kind) for kind in AnyChart.__args__}


def displayable(chart: AnyChart) -> AnyChart:
    if not isinstance(chart, _Offline):
        chart = chart.copy(deep=False)
        object.__setattr__(chart, "__class__", _OFFLINE[type(chart)])
    return chart
