"""The slides: their timing, and how they look at 1280 by 720 with no network."""

import io
import itertools
import re
import shutil

import pytest
from pypdf import PdfReader

from tsvol.publishing import browser as browsers
from tsvol.publishing import site as sites
from tsvol.publishing.chapters import BOOK, chapter, chapters, pages
from tsvol.publishing.schedule import execute_all

DECKS = ["lecture", "week-1", "week-2", "week-3"]
every_deck = pytest.mark.parametrize("deck", DECKS)

# Whatever of the current slide lies outside it, or is too large for its own box.
OVERFLOWING = """() => {
  const slide = Reveal.getCurrentSlide(), frame = slide.getBoundingClientRect();
  const seen = ":scope > *, mjx-math, table, pre code, .tsvol-explorer > *";
  return [...slide.querySelectorAll(seen)].filter((part) => {
    const box = part.getBoundingClientRect();
    const outside = box.left < frame.left || box.right > frame.right || box.bottom > frame.bottom;
    return box.width && (outside || (part.matches("code") && part.scrollWidth > part.clientWidth));
  }).map((part) => `${slide.firstElementChild.textContent}: ${part.tagName}`);
}"""


def slides(deck):
    """The text of each slide."""

    def read(name):
        return (BOOK / "slides" / name).read_text(encoding="utf-8")

    text = re.sub(r"```\{include\} (\S+)\n```", lambda found: read(found[1]), read(f"{deck}.md"))
    return re.split(r"(?m)^##? ", text)[1:]


@every_deck
def test_the_notes_follow_the_timing_of_the_plan(deck):
    plan = pages()["teaching"].prose.partition(f":name: plan-{deck}\n")[2].partition("```")[0]
    planned = [*itertools.accumulate(map(int, re.findall(r"(?m)^\| (\d+) \|", plan)))]
    minutes = [int(re.search(r"(?m)^% (\d+) min\. \S", slide)[1]) for slide in slides(deck)]
    assert planned[-1] == sum(minutes) == 90
    assert set(planned) <= set(itertools.accumulate(minutes))


@every_deck
def test_each_slide_shows_a_cell_that_its_chapter_has(deck):
    for slide in slides(deck):
        shown = re.findall(r"\{shown\} (\S+) (\S+)", slide)
        assert shown, slide
        for name, wanted in shown:
            cells = chapter(name).cells
            figures = [c["metadata"].get("mystnb", {}).get("figure", {}).get("name") for c in cells]
            assert wanted in figures + [cell["id"] for cell in cells]


@every_deck
def test_no_slide_overflows_and_the_deck_prints_with_no_network(deck, site, browser):
    tab, faults = browsers.new_tab(browser, (1280, 720)), []
    tab.on("request", lambda sent: re.match("https?:", sent.url) and faults.append(sent.url))
    tab.on("requestfailed", lambda sent: faults.append(sent.url))
    tab.on("pageerror", faults.append)
    address = (site / "slides" / f"{deck}.html").as_uri()
    browsers.visit(tab, address)
    assert tab.locator("mjx-math").count() > 0 == tab.locator("mjx-merror").count()
    assert tab.locator("aside.notes").count() == len(slides(deck))
    for _ in slides(deck):
        faults += tab.evaluate(OVERFLOWING)
        tab.evaluate("Reveal.next()")
    assert faults == []
    tab.evaluate("Reveal.getCurrentSlide().querySelector('p').innerText = 'word '.repeat(200)")
    assert tab.evaluate(OVERFLOWING), "the check must notice a crowded slide"

    browsers.visit(tab, f"{address}?print-pdf")
    tab.wait_for_selector(".pdf-page")
    printed = PdfReader(io.BytesIO(tab.pdf(prefer_css_page_size=True)))
    assert len(printed.pages) == len(slides(deck))


def test_the_sliders_move(site, browser):
    tab = browsers.new_tab(browser, (1280, 720))
    browsers.visit(tab, (site / "slides" / "lecture.html").as_uri())
    while not (slider := tab.locator("section.present:not(.stack) input")).count():
        assert tab.evaluate("!Reveal.isLastSlide() && (Reveal.next(), true)")
    curve = tab.locator("section.present:not(.stack) .js-line").first
    before = curve.get_attribute("d")
    slider.first.press("ArrowRight")
    assert curve.get_attribute("d") != before


def test_a_chapter_that_was_executed_gives_vector_figures(site, tmp_path):
    shutil.copytree(BOOK / "slides", tmp_path / "book" / "slides")
    shutil.copytree(site.parent / "jupyter_execute", tmp_path / "_build" / "jupyter_execute")
    execute_all([chapters()["trqv"]], lambda *_: "done", figures=tmp_path / sites._FIGURES)
    assert sites._slides(tmp_path, tmp_path) == []
    deck = (tmp_path / "_build/html/slides/lecture.html").read_text(encoding="utf-8")
    assert set(re.findall(r'href="figures/fig-trqv-\w+\.(\w+)"', deck)) == {"svg"}
    assert "<path" in (tmp_path / "_build/html/slides/figures/fig-trqv-error.svg").read_text()
