"""Builds the slides, after the site: `make book` and `make preview` run Sphinx on this folder.

A slide takes what it shows from a chapter's own cell, with the directive `shown`:

    ```{shown} trqv fig-trqv-path
    :crop: 0.5 0 1 1
    ```

Its arguments are the chapter, and a figure's name or a cell's id. `crop` keeps a part of a figure:
the left, top, right and bottom edges, as shares of the whole.
"""

import base64
import functools
import html
import json
import re
import struct
from pathlib import Path
from typing import ClassVar

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from tsvol.plots.explorer import INLINE_PLOTLY

extensions = ["myst_parser", "sphinx.ext.mathjax", "sphinx_revealjs"]
myst_enable_extensions = ["attrs_block", "colon_fence", "dollarmath"]
exclude_patterns = ["topics"]
root_doc = "lecture"
html_copy_source = False
mathjax_path = "../../_static/mathjax/tex-chtml.js"  # the site's own copy, so no network is needed
revealjs_style_theme = "white"
revealjs_static_path = ["_static"]
revealjs_css_files = ["slides.css"]
revealjs_notes_from_comments = True
revealjs_script_plugins = [{"name": "RevealNotes", "src": "revealjs/plugin/notes/notes.js"}]
revealjs_script_conf = {
    "width": 1280,
    "height": 720,
    "margin": 0,
    "center": False,
    "controls": False,
    "hash": True,
    "navigationMode": "linear",
    "pdfMaxPagesPerSlide": 1,
    "pdfSeparateFragments": False,
    "slideNumber": "c/t",
    "transition": "none",
}


@functools.cache
def cells(path):
    """The cells of an executed chapter, by id and by the name of their figure."""
    found = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        name = cell["metadata"].get("mystnb", {}).get("figure", {}).get("name")
        found[cell["id"]] = found[name] = cell
    return found


class Shown(SphinxDirective):
    required_arguments = 2
    option_spec: ClassVar = {"crop": lambda text: [float(edge) for edge in text.split()]}

    def run(self):
        chapter, name = self.arguments
        path = Path(self.config.executed_chapters, f"{chapter}.ipynb")
        if not path.is_file() or not cells(path).get(name, {}).get("outputs"):
            raise self.error(f"The chapter {chapter} has no figure or cell with output {name}.")
        cell = cells(path)[name]
        data = cell["outputs"][0]["data"]
        if "image/png" in data:
            markup = self.figure(name, base64.b64decode("".join(data["image/png"])), cell)
        else:
            markup, sliders = INLINE_PLOTLY.subn("", "".join(data["text/html"]))
            markup = '<script src="../_static/plotly.min.js"></script>' * sliders + markup
            markup = re.sub("<figcaption>.*?</figcaption>", "", markup)  # the slide has its own
        return [nodes.raw("", markup, format="html")]

    def figure(self, name, png, cell):
        """The vector drawing if the chapter was executed for this build, or else the stored one."""
        drawing = Path(self.config.vector_figures, f"{name}.svg")
        file = Path("figures", drawing.name if drawing.is_file() else f"{name}.png")
        (self.env.app.outdir / file.parent).mkdir(parents=True, exist_ok=True)
        (self.env.app.outdir / file).write_bytes(drawing.read_bytes() if drawing.is_file() else png)
        width, height = struct.unpack(">II", png[16:24])
        left, top, right, bottom = self.options.get("crop", (0, 0, 1, 1))
        x, y, w, h = left * width, top * height, (right - left) * width, (bottom - top) * height
        alt = html.escape(cell["metadata"]["mystnb"]["image"]["alt"])
        return (
            f'<svg class="shown" role="img" aria-label="{alt}" viewBox="0 0 {w:g} {h:g}">'
            f'<svg width="{w:g}" height="{h:g}" viewBox="{x:g} {y:g} {w:g} {h:g}">'
            f'<image href="{file.as_posix()}" width="{width}" height="{height}"/></svg></svg>'
        )


def setup(app):
    app.add_config_value("executed_chapters", "", "env")
    app.add_config_value("vector_figures", "", "env")
    app.add_directive("shown", Shown)
