"""A run as one page for the Results Viewer: its warnings, plot, table, notes and commands."""
import base64
import itertools
import os
from html import escape
from pathlib import Path

from osgeo import ogr
from qgis import core

from .process import Log

MOST_ROWS, MOST_COLUMNS = 60, 16
IMAGE_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}
STYLE = """body { font-family: sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }
img { max-width: 100% } div { overflow-x: auto } table { border-collapse: collapse }
td, th { padding: 0.2em 0.7em; text-align: right; border-bottom: 1px solid #ccc }
.warning { background: #fff3cd; padding: 0.5em } pre { white-space: pre-wrap; color: #555 }"""


def plot_html(path: str) -> str:
    kind = IMAGE_TYPES.get(Path(path).suffix.lower())
    if not kind:
        return f'<p><a href="{escape(Path(path).absolute().as_uri())}">The plot</a></p>'
    data = base64.b64encode(Path(path).read_bytes()).decode()
    return f'<p><img alt="The plot" src="data:{kind};base64,{data}"></p>'


def row_html(tag: str, cells: list[object]) -> str:
    texts = [f"{cell:.5g}" if isinstance(cell, float) else "" if cell is None else str(cell)
             for cell in cells[:MOST_COLUMNS]]
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def table_html(path: str) -> str:
    try:
        dataset = ogr.Open(path)
    except RuntimeError:  # our own JSON is no format of OGR's
        dataset = None
    if not dataset or dataset.GetLayerCount() == 0:
        return ""
    layer = dataset.GetLayer()
    names = [field.GetName() for field in layer.schema]
    names = names[names.index("zone") if "zone" in names and layer.GetGeometryColumn() else 0:]
    rows = [row_html("td", [feature.GetField(name) for name in names])
            for feature in itertools.islice(layer, MOST_ROWS)]
    is_cut = layer.GetFeatureCount() > MOST_ROWS or len(names) > MOST_COLUMNS
    rest = "<p>The layer's attribute table has the rest.</p>" if is_cut else ""
    return f"<div><table>{row_html('th', names)}{''.join(rows)}</table></div>{rest}"


def write_report(title: str, log: Log, plot: str | None, table: str | None) -> str:
    parts = [f"<h1>{escape(title)}</h1>"]
    parts += [f'<p class="warning">{escape(text)}</p>' for text in log.warnings]
    parts += [plot_html(plot)] if plot and os.path.exists(plot) else []
    parts += [table_html(table)] if table else []
    parts += [f"<p>{escape(text)}</p>" for text in log.notes]
    parts += [f"<pre>{escape(command)}</pre>" for command in log.commands]
    path = Path(core.QgsProcessingUtils.generateTempFilename("report.html"))
    path.write_text(f'<!DOCTYPE html><meta charset="utf-8"><title>{escape(title)}</title>'
                    f"<style>{STYLE}</style>\n" + "\n".join(parts), "utf-8")
    return str(path)
