"""Tell the site's search where each numbered item of the paper stands, as the paper map has it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urldefrag

from docutils import nodes
from sphinx.application import Sphinx

_ITEM = re.compile(r"(?:Assumption|Corollary|Figure|Remark|Table|Theorem) [\d.]*\d|\([A\d]\.\d+\)")
_RANGE = re.compile(r"\(A\.(\d+)\) to \(A\.(\d+)\)")


def _items(text: str) -> Iterator[str]:
    """The paper's items that an entry in the map's first column names, with ranges spelt out."""
    if not text.startswith("Jacod and Todorov"):  # those are the numbers of another paper
        yield from _ITEM.findall(text)
        for first, last in _RANGE.findall(text):
            yield from (f"(A.{k})" for k in range(int(first), int(last) + 1))


def write_items(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """An item lands on its label `paper-ITEM`, or else on the link of its narrowest row."""
    if page != "book/paper-map":
        return
    labels = app.env.domaindata["std"]["anonlabels"]
    rows = [(list(_items(row[0].astext())), row[1]) for row in doctree.findall(nodes.row)]
    found: dict[str, list[str]] = {}
    for items, entry in sorted(rows, key=lambda row: len(row[0])):
        for item in items:
            if link := entry.next_node(nodes.reference):
                file, anchor = urldefrag(link["refuri"])
                own = re.sub(r"\W", "-", f"paper {item.lower().replace('(', 'eq ').rstrip(')')}")
                where, target = labels.get(own, (f"book/{Path(file).stem}", anchor))
                found.setdefault(item, [where, target, entry.astext()])
    script = Path(app.outdir) / "_static" / "paper-items.js"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(f"const PAPER_ITEMS = {json.dumps(found)};\n", encoding="utf-8")
