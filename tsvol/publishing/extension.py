"""The book's Sphinx extension: buttons, downloads, folds, numbering, figures and scripts."""

import itertools
import os
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from plotly.offline import get_plotlyjs
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from tsvol.plots.explorer import INLINE_PLOTLY
from tsvol.publishing import folds, search
from tsvol.publishing.chapters import chapters
from tsvol.publishing.downloads import ARCHIVE, write_downloads

#: The branch to which the publishing workflow pushes notebooks that install tsvol themselves.
COLAB_BRANCH = "notebooks"
_COLAB, _BINDER = "https://colab.research.google.com", "https://mybinder.org"
_PUNCTUATED = re.compile(r'<span class="math [^"]*">[^<]*</span>[,.;:?)]+')


def _github_repository(config: Config) -> str | None:
    """`OWNER/NAME` from `repository.url` of `_config.yml`, or else from GitHub's workflow."""
    url = config.html_theme_options.get("repository_url")
    if not url:
        return os.environ.get("GITHUB_REPOSITORY") or None
    found = re.fullmatch(r"https://github\.com/([\w.-]+/[\w.-]+?)(\.git)?/?", url)
    if found is None:
        raise ConfigError(f"repository.url must be https://github.com/OWNER/NAME, got {url!r}.")
    return found[1]


def _address(config: Config) -> str:
    """Where the site is published: `html.baseurl`, or else GitHub Pages. Empty if unknown."""
    if config.html_baseurl:
        return f"{config.html_baseurl.rstrip('/')}/"
    owner, _, name = (_github_repository(config) or "").partition("/")
    host = f"{owner.lower()}.github.io"
    return owner and (f"https://{host}/" if name.lower() == host else f"https://{host}/{name}/")


def _configure_theme(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    options["use_fullscreen_button"] = False
    options["navbar_persistent"] = []  # or a second search box takes a bar of its own
    if repository := _github_repository(config):
        options["repository_url"] = f"https://github.com/{repository}"
        options["use_repository_button"] = options["use_issues_button"] = True
        options["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": _BINDER,
            "colab_url": _COLAB,
        }


def _leave_numbers_to_the_paper(app: Sphinx, config: Config) -> None:
    """A figure, table or theorem shows the number that its title gives it, and no other."""
    config.numfig_format |= dict.fromkeys(("figure", "table"), "%.0s")
    config.proof_title_format = "%t"


def _drop_thebe(app: Sphinx, config: Config) -> None:
    """Jupyter Book always loads Thebe. The book has no use for it, and its script runs twice."""
    for listeners in app.events.listeners.values():
        for listener in list(listeners):
            if getattr(listener.handler, "__name__", "") == "init_thebe_core":
                app.disconnect(listener.id)


def _point_buttons_at_copies(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """No button opens a chapter's source, which is MyST at full size and installs nothing."""
    name = f"{Path(page).name}.ipynb"
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if button.get("url", "").startswith(_COLAB):
                path = f"{_github_repository(app.config)}/blob/{COLAB_BRANCH}/{name}"
                button["url"] = f"{_COLAB}/github/{path}"
            elif button.get("url", "").startswith(_BINDER):  # .binder/postBuild writes the copies
                button["url"] = button["url"].replace(f"/book/{name}", f"/chapters/{name}")
            elif button.get("text") == ".ipynb":
                button |= {"text": "This notebook", "tooltip": "At classroom size"}
        if group.get("label") == "download-buttons":
            group["buttons"][1:1] = [
                {"type": "link", "url": f"../{file}", "text": text, "tooltip": file, "icon": icon}
                for file, text, icon in [
                    (folds.WHEEL, "The package", "fas fa-cube"),
                    (ARCHIVE, "All chapters", "fas fa-file-zipper"),
                ]
            ]


def _add_search_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if page == "search":
        for script in (app.config.mathjax_path, "paper-items.js", "search.js"):
            app.add_js_file(script, loading_method="defer")


def _add_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        write_downloads(Path(app.outdir), _address(app.config))


def _share_plotly(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    body, copies = INLINE_PLOTLY.subn("", context.get("body", ""))
    if copies:
        context["body"] = body
        script = Path(app.outdir) / "_static" / "plotly.min.js"
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(get_plotlyjs(), encoding="utf-8")
        app.add_js_file(script.name)


def _keep_punctuation_with_formulas(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """A browser may break a line after any formula, and so begin the next with a comma."""
    if "body" in context:
        context["body"] = _PUNCTUATED.sub(
            r'<span style="white-space:nowrap">\g<0></span>', context["body"]
        )


def _cite_in_running_text(app: Sphinx, page: str, source: list[str]) -> None:
    """The chapters use a citation as a noun, so it reads "Author [year]"."""
    source[0] = source[0].replace("{cite}`", "{cite:t}`")


def _arrange_folds(app: Sphinx, doctree: nodes.document) -> None:
    """Drop empty cells, label each fold, and put the opening ones below the first picture."""
    cells = [c for c in doctree.findall(nodes.container) if c.get("nb_element") == "cell_code"]
    for cell in list(cells):
        if not cell.children:  # a condition that holds
            cell.parent.remove(cell)
            cells.remove(cell)
        elif "hide_mode" in cell:
            words = folds.label(cell[0].astext(), cell["cell_metadata"]["tags"])
            cell["prompt_show"] = cell["prompt_hide"] = words
            if "parameters" in cell["cell_metadata"]["tags"]:
                cell[0] += _directions(Path(app.env.docname).name)
    leading = list(itertools.takewhile(_is_bare_fold, cells))
    picture = next((c for c in cells if c[-1].get("nb_element") == "cell_code_output"), None)
    if leading and picture is not None and picture.parent is leading[0].parent:
        opening, last = picture.parent, picture
        for node in opening[opening.index(picture) + 1 :]:  # what the text says of the picture
            if not isinstance(node, nodes.paragraph | nodes.Sequential):
                break
            last = node
        for fold in reversed(leading):
            opening.remove(fold)
            opening.insert(opening.index(last) + 1, fold)


def _directions(name: str) -> nodes.raw:
    """How to change a chapter's parameters, for a reader who has only the site."""
    page = chapters()[name]
    size = " <code>--classroom</code> makes it small and quick." if page.classroom else ""
    text = f"""<div class="tsvol-directions screen-only">
<p><strong>To change them,</strong> download <a href="../{folds.WHEEL}">the package</a>. In its
folder, in a <a href="rerunning.html#install">virtual environment</a> of Python 3.11 or later,
run</p>
<div class="highlight"><pre>python -m pip install "./{folds.WHEEL}[book]"
{folds.command(page)}</pre></div>
<p>with a <code>-p NAME VALUE</code> for each change. That writes this page anew, in the folder
<code>tsvol-runs</code>.{size} Or edit the values in
<a href="../_sources/book/{name}.ipynb" download>this chapter’s notebook</a>.</p></div>"""
    return nodes.raw("", text, format="html")


def _is_bare_fold(cell: nodes.container) -> bool:
    return "hide_mode" in cell and len(cell) == 1


def _frame_figures(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Give each picture a box of its own, so that it can scroll while its caption stays."""
    for figure in doctree.findall(nodes.figure):
        if isinstance(picture := figure[0], nodes.image):
            figure[0] = frame = nodes.container(classes=["figure-frame"], is_div=True)
            frame += picture


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _configure_theme)
    app.connect("config-inited", _leave_numbers_to_the_paper, priority=900)
    app.connect("config-inited", _drop_thebe)
    app.add_css_file("tables.css")
    app.add_js_file("book.js")
    app.add_js_file("formulas.js")
    app.connect("source-read", _cite_in_running_text)
    app.connect("doctree-read", _arrange_folds)
    app.connect("doctree-resolved", _frame_figures)
    app.connect("html-page-context", _share_plotly)
    app.connect("html-page-context", _keep_punctuation_with_formulas)
    app.connect("html-page-context", _point_buttons_at_copies, priority=900)
    app.connect("html-page-context", _add_search_scripts)
    app.connect("doctree-resolved", search.write_items)
    app.connect("build-finished", _add_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
