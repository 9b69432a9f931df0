"""Text and tables as LaTeX that needs no package in a paper. Text stays text, whoever wrote it."""

import re
import unicodedata
from collections.abc import Sequence

_TEXT = {c: "\\" + c for c in "#$%&_{}"} | {c: f"{{{c}}}" for c in "[*`"}
_TEXT |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_TEXT |= {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"}
_TEXT |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}"}
_TEXT |= {"£": r"\pounds{}", "€": r"\texteuro{}", "§": r"\S{}", "†": r"\dag{}", "‡": r"\ddag{}"}
_MATH = {c: c for c in "<>|"} | {"−": "-", "′": "'", "⁄": "/", "√": r"\surd", "∞": r"\infty"}
_MATH |= {"±": r"\pm", "×": r"\times", "·": r"\cdot", "÷": r"\div", "≈": r"\approx", "≠": r"\ne"}
_MATH |= {"≤": r"\le", "≥": r"\ge", "→": r"\to", "↑": r"\uparrow", "↓": r"\downarrow", "∫": r"\int"}
_MATH |= {"✓": r"\surd", "✗": r"\times", "●": r"\bullet", "○": r"\circ", "∗": "*", "⋆": r"\star"}
_MATH |= {
    letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδζηθικλμνξπρστυχψω"
} | {"ε": r"\varepsilon", "φ": r"\varphi"}
_MATH |= {c: "\\" + _MATH[c.lower()][1:].removeprefix("var").title() for c in "ΓΔΘΛΞΠΣΦΨΩ"}
# Each combining accent, in text and in a formula.
_ACCENTS = {"\u0300": ("`", "grave"), "\u0301": ("'", "acute"), "\u0302": ("^", "hat")}
_ACCENTS |= {"\u0303": ("~", "tilde"), "\u0304": ("=", "bar"), "\u0308": ('"', "ddot")}
_ACCENTS |= {"\u030c": ("v", "check"), "\u030a": ("r", "mathring"), "\u0327": ("c", "mathord")}
_WRAP = 40  # characters, beyond which a column of words is set as paragraphs


def escape(text: str) -> str:
    r"""`text` as LaTeX. A character that LaTeX lacks is shown by its Unicode number.

    >>> print(escape("σ² & 5%: −1×10⁻⁵"))
    $\sigma$\textsuperscript{2} \& 5\%: $-$1$\times$10\textsuperscript{$-$5}
    """
    marked = re.findall(r".[\u0300-\u036f]*", unicodedata.normalize("NFC", " ".join(text.split())))
    joined = re.sub(r"(?<!\\)\$\$", "", "".join(map(_character, marked)))
    return re.sub(r"\0(\w+)\}(\\text\1script\{)?", lambda end: "" if end[2] else "}", joined)


def _character(mark: str) -> str:
    if mark in _TEXT or mark in _MATH:
        return _TEXT.get(mark) or f"${_MATH[mark]}$"
    if mark.isascii() and mark.isprintable():
        return mark
    parts = unicodedata.normalize("NFD", mark)
    if parts[1:] in _ACCENTS:
        base, (in_text, in_math) = parts[0], _ACCENTS[parts[1:]]
        if base in _MATH:
            return rf"$\{in_math}{{{_MATH[base]}}}$"
        return rf"\{in_text}{{{_character(base)}}}"
    if (simpler := unicodedata.normalize("NFKC", mark)) != mark:
        kind = re.match(r"<(super|sub)>", unicodedata.decomposition(mark[0]))
        if not kind:
            return escape(simpler)
        # The zero byte marks where a raised or lowered character may join the next of its kind.
        return f"\\text{kind[1]}script{{{escape(simpler)}\0{kind[1]}}}"
    return "".join(f"{{[}}U+{ord(c):04X}]" for c in mark)


def table(
    head: Sequence[Sequence[str | None]], rows: Sequence[Sequence[str | None]], caption: str = ""
) -> str:
    r"""A table of plain text, which pdflatex takes as it is and a paper takes by ``\input``.

    `head` holds the lines of headings, where None extends the heading on its left.
    """
    columns = [[entry or "" for entry in column] for column in zip(head[-1], *rows, strict=True)]
    widths = [max(map(len, column)) for column in columns]
    sides = [
        "p{20em}"
        if width > _WRAP
        else "lr"[any(re.match(r"[-−+±<>≤≥≈( ]*\d", entry) for entry in column[1:])]
        for width, column in zip(widths, columns, strict=True)
    ]
    lines = []
    for labels in head:
        starts = [k for k, label in enumerate(labels) if label is not None or not k]
        cells = [
            rf"\multicolumn{{{end - k}}}{{c}}{{{text}}}" if end - k > 1 else text
            for k, end in zip(starts, [*starts[1:], len(labels)], strict=True)
            for text in [escape(labels[k] or "")]
        ]
        lines.append(" & ".join(cells) + r" \\")
    lines.append(r"\hline")
    lines += [" & ".join(escape(entry or "") for entry in row) + r" \\" for row in rows]
    body = [
        r"\begin{table}",
        r"\centering",
        *[rf"\caption{{{escape(caption)}}}\medskip"] * bool(caption),
    ]
    body += [rf"\begin{{tabular}}{{{''.join(sides)}}}", r"\hline", *lines, r"\hline"]
    # On its own, the table gets a page that is large enough. Lengths are in points.
    width = min(max(sum(7 * min(w, _WRAP) + 12 for w in widths), 400), 16_000)
    depth = sum(1 + max(len(entry or "") for entry in row) // _WRAP for row in [*head, *rows])
    height = min(14 * (depth + len(caption) // 60) + 60, 16_000)
    page = f"text={{{width}pt,{height}pt}},papersize={{{width + 60}pt,{height + 60}pt}}"
    alone = rf"\documentclass{{article}}\usepackage[{page},centering]{{geometry}}"
    return "\n".join(
        [
            r"% Compile this file with pdflatex, or \input it in the body of your own.",
            r"\ifx\documentclass\usepackage \let\tsvolend\relax \else",
            f"  {alone}",
            r"  \pagestyle{empty}\begin{document}\def\tsvolend{\end{document}}\fi",
            *body,
            r"\end{tabular}",
            r"\end{table}",
            "\\tsvolend\n",
        ]
    )
