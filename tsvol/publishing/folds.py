"""What a folded cell says, on the site and in a rerun page."""

from collections.abc import Collection

from tsvol import __version__
from tsvol.publishing.chapters import Page

WHEEL = f"tsvol-{__version__}-py3-none-any.whl"
#: A chapter's command changes the first of these that the chapter has.
_EXAMPLES = {"Y": "1.6", "Ys": "1.6", "seed": "1"}


def label(source: str, tags: Collection[str]) -> str:
    """The words on the fold of a code cell: those of the comment that opens it."""
    if "parameters" in tags:
        return "Parameters: the values behind this page, which you can change"
    first = source.partition("\n")[0]
    return first.removeprefix("# ") if first.startswith("# ") else "Code"


def command(page: Page) -> str:
    """A command that reruns the chapter quickly, with one value changed."""
    changes = [f"-p {name} {value}" for name, value in _EXAMPLES.items() if name in page.parameters]
    size = ["--classroom"] if page.classroom else []
    return " ".join(["tsvol run", page.name, *size, *changes[:1]])
