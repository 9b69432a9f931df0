"""LaTeX that pdflatex takes, and in which text stays text."""

import shutil
import subprocess

import pytest
from pypdf import PdfReader

from tsvol._latex import escape, table

AWKWARD = r"[a] *b \input{c} $d$ 5% #e & f_g ^h ~i <j> | é ß 中 σ̂² ε₁ Δ ±1.2×10⁻⁵ ≤ √h ½"


def test_raised_and_lowered_characters_join_their_own_kind():
    assert escape("C₊¹² σ̂") == r"C\textsubscript{+}\textsuperscript{12} $\hat{\sigma}$"
    assert escape("$σ é\n\n中") == r"\$$\sigma$ \'{e} {[}U+4E2D]"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("main", ["table", "paper"])
def test_a_table_compiles_alone_and_inside_a_paper(main, tmp_path):
    every = "".join(map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2000, 0x2300)]))
    rows = [[AWKWARD, "−1", "2"], ["*", None, "3"], ["[last", "4", "5"], [every, "", ""]]
    text = table([["", "both", None], ["name", "σ²", "Y"]], rows, f"Caption {AWKWARD}")
    assert text.isascii()
    (tmp_path / "table.tex").write_text(text)
    paper = r"\documentclass{article}\begin{document}\input{table} Afterwards.\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", main]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    printed = "".join(page.extract_text() for page in PdfReader(tmp_path / f"{main}.pdf").pages)
    assert "[a] *b" in printed and "5% #e &" in printed and "[last" in printed
    assert ("Afterwards" in printed) == (main == "paper")
