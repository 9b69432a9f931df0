"""The built site, served on loopback and read in a real browser."""

import json
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from tsvol.publishing.browser import DESKTOP, PHONE, new_tab, visit
from tsvol.publishing.chapters import chapters, pages
from tsvol.publishing.execution import execute, read
from tsvol.publishing.pdf import print_site
from tsvol.publishing.plain import plain
from tsvol.publishing.site import build_from_stored
from tsvol.publishing.standalone import render

pytestmark = pytest.mark.xdist_group("site")  # one worker builds it, once

RAW_MARKUP = re.compile(
    r"\\[a-zA-Z]{2,}|\\[(\[]|\$\$|\$[^\s\d$][^$\n]*\$|```|\{[a-z:]+\}`|:label:|\([\w-]+\)="
)
PROSE = """root => {
    const copy = document.querySelector(root).cloneNode(true);
    copy.querySelectorAll("pre, code, script, style, mjx-container").forEach(e => e.remove());
    return copy.textContent;
}"""
# MathJax shows a formula that it cannot parse as an error, and an unknown macro in red.
BAD_TEX = "mjx-merror, [data-mjx-error], mjx-mtext[style*='red'], g[fill='red']"

# The formulas of which a part lies beyond the box that holds them.
CUT_OFF = """() => [...document.querySelectorAll(".math :is(mjx-math, svg)")].filter(e => {
    const own = e.getBoundingClientRect(), box = e.closest(".math").getBoundingClientRect();
    return own.width && (own.right > box.right + 2 || own.left < box.left - 2);
})"""
IN_SIGHT = """target => {
    const { top, height } = document.querySelector(target).getBoundingClientRect();
    return height > 0 && top >= 0 && top < innerHeight / 2;
}"""
# The tables whose last column of row names leaves the frame when they are scrolled to the end.
NAMES_LOST = """() => [...document.querySelectorAll(".tsvol-scroll:has(tbody th)")]
.filter(frame => {
    frame.scrollLeft = frame.scrollWidth;
    const name = frame.querySelector("tbody th:last-of-type").getBoundingClientRect();
    return frame.scrollLeft && name.right < frame.getBoundingClientRect().left + 20;
}).map(frame => frame.textContent.slice(0, 60))"""


@pytest.fixture
def open_page(browser):
    """Opens an address. The test then fails on a console error or a failed or outside request."""
    tabs, problems = [], []

    def opener(url, size=DESKTOP, *, dark=False):
        home = "/".join(url.split("/")[:3]) + "/"

        def refuse(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        tab = new_tab(browser, size, dark=dark)
        tabs.append(tab)
        tab.route(re.compile(f"^(?!{re.escape(home)})"), refuse)
        tab.on("console", lambda m: m.type == "error" and problems.append(f"console: {m.text}"))
        tab.on("pageerror", lambda error: problems.append(f"script: {error}"))
        tab.on("requestfailed", lambda request: problems.append(f"failed: {request.url}"))
        tab.on("response", lambda r: r.status >= 400 and problems.append(f"{r.status}: {r.url}"))
        visit(tab, url)
        return tab

    yield opener
    found = list(problems)
    for tab in tabs:
        tab.close()
    assert found == []


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_sphinx_has_no_warning(built):
    assert built[1] == []


@pytest.mark.parametrize("name", pages())
def test_page_is_typeset_and_fits_a_phone(name, address, open_page):
    tab = open_page(f"{address}/book/{name}.html", PHONE, dark=True)
    assert tab.get_attribute("html", "data-theme") == "dark"
    assert RAW_MARKUP.findall(tab.evaluate(PROSE, "article.bd-article")) == []
    assert tab.locator(BAD_TEX).all_text_contents() == []
    assert tab.locator("article .math:not(:has(mjx-container))").count() == 0
    assert tab.locator("article img:not([alt]), article img[alt$='.png']").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    tab.evaluate("document.querySelectorAll('.toggle-button').forEach(b => b.click())")
    tab.wait_for_function(f"({CUT_OFF})().length === 0", timeout=30_000)
    tab.evaluate("document.querySelectorAll('.tsvol-fold').forEach(fold => fold.open = true)")
    tab.wait_for_function(f"({NAMES_LOST})().length === 0", timeout=30_000)


@pytest.mark.parametrize("name", pages())
def test_page_is_light_and_has_no_broken_link(name, site):
    path = site / "book" / f"{name}.html"
    for link in parsed(path).select("a[href]"):
        url = urlsplit(link["href"])
        if not url.scheme:
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.is_file(), link
            assert not url.fragment or parsed(target).find(id=unquote(url.fragment)), link
    pictures = [path.parent / image["src"] for image in parsed(path).select("article img")]
    assert sum(file.stat().st_size for file in [path, *pictures]) < 3e6


@pytest.mark.parametrize("name", chapters())
def test_chapter_shows_its_picture_and_then_its_labelled_folds(name, site):
    article = parsed(site / "book" / f"{name}.html").select_one("article.bd-article")
    first = article.select_one("div.cell:has(.cell_output)")
    second = article.select_one("div.cell.tag_parameters")
    assert first.find_next("div", class_="cell") is second
    assert first.select_one("img, .tsvol-explorer")
    assert second.select_one("details:not([open]) summary").text.strip().startswith("Parameters:")
    assert f"tsvol run {name} " in second.select_one("details .tsvol-directions").text
    assert [cell for cell in article.select("div.cell") if not cell.find(True)] == []
    assert [bar.text for bar in article.select("summary") if "Show" in bar.text] == []


@pytest.mark.parametrize("name", pages())
def test_page_gives_no_number_of_its_own_to_a_figure_table_or_theorem(name, site):
    numbers = parsed(site / "book" / f"{name}.html").select(
        ":is(figcaption, caption, .proof > .admonition-title) .caption-number"
    )
    assert [number.text for number in numbers if re.search(r"\d", number.text)] == []


def test_the_theorem_has_the_papers_number(site):
    title = parsed(site / "book" / "theorem.html").select_one("#theorem-expansion > p")
    assert title.text.startswith("Theorem 3.1 of the paper")


def check_one_table_at_a_time(tab):
    shown = tab.locator(".tsvol-tabs .tsvol-table:visible")
    for number in (1, 5):
        assert shown.count() == 1
        assert shown.inner_text().startswith(f"Table {number} of the paper")
        assert shown.locator("tbody tr").count() == 13 + 3  # the paper's rows, and the default's
        assert len(re.findall("[✓≈✗]", shown.locator("tbody").inner_text())) == 13 * 5
        tab.get_by_role("button", name="Table 5").click()
    tab.locator(".tsvol-tabs summary:visible", has_text="standard errors").click()
    assert shown.count() == 2


def test_the_papers_tables_come_one_at_a_time_and_scroll_on_a_phone(address, open_page):
    tab = open_page(f"{address}/book/tables.html", PHONE)
    check_one_table_at_a_time(tab)
    frame = tab.locator(".tsvol-tabs .tsvol-scroll:visible").first
    assert frame.evaluate("e => { e.scrollLeft = 200; return e.scrollLeft }") == 200
    assert frame.locator("tbody th").first.bounding_box()["x"] >= 0, "the row's name scrolled away"


def test_a_rerun_page_shows_the_tables_one_at_a_time(tmp_path, open_page):
    page, path = chapters()["tables"], tmp_path / "page.html"
    path.write_text(render(page, plain(page, read(page.path)), {}), encoding="utf-8")
    check_one_table_at_a_time(open_page(path.as_uri()))


def test_every_slider_changes_its_figure(address, open_page):
    tab = open_page(f"{address}/book/explore.html")
    explorers = tab.locator(".tsvol-explorer").all()
    assert len(explorers) == 2
    drawn = "root => [...root.querySelectorAll('.scatterlayer')].map(e => e.innerHTML).join()"
    for explorer in explorers:
        sliders = explorer.get_by_role("slider").all()
        assert len(sliders) == 4
        for slider in sliders:
            before = re.findall(r' (?:d|transform)="[^"]+"', explorer.evaluate(drawn))
            slider.press("ArrowRight")
            after = re.findall(r' (?:d|transform)="[^"]+"', explorer.evaluate(drawn))
            assert before and after and after != before


def test_the_explorer_shows_the_packages_threshold(address, open_page):
    from tsvol import CGMY, Levy, optimal_threshold

    explorer = open_page(f"{address}/book/explore.html").locator(".tsvol-explorer").first
    explorer.get_by_role("slider", name="σ").press("Home")
    explorer.get_by_role("slider", name="Y", exact=True).press("End")
    model = Levy(0.1, CGMY(C=0.028, G=2.318, M=4.025, Y=1.9))
    shown = dict(row.split("\t")[:2] for row in explorer.locator("tbody tr").all_inner_texts())
    assert float(shown["exact, paper's (3.3)"]) == pytest.approx(
        optimal_threshold(model, 19656), rel=5e-3
    )
    assert shown["approximate equation, paper's (4.2)"] == "undefined"


def test_a_solution_unfolds(address, open_page):
    solution = open_page(f"{address}/book/model.html").locator(".solution").first
    code = solution.locator("pre").first
    assert not code.is_visible()
    solution.locator(".admonition-title").click(position={"x": 30, "y": 10})
    code.wait_for(state="visible", timeout=30_000)


def test_a_figure_fits_a_phone_until_it_is_tapped(address, open_page):
    picture = open_page(f"{address}/book/model.html", PHONE).locator(".figure-frame img").first
    assert picture.bounding_box()["width"] <= PHONE[0]
    picture.click()
    assert picture.bounding_box()["width"] > PHONE[0]


def test_the_menu_opens_on_a_phone(address, open_page):
    tab = open_page(f"{address}/book/model.html", PHONE)
    tab.locator("button.primary-toggle:visible").click()
    tab.locator(".bd-docs-nav").get_by_text("Bibliography").wait_for(timeout=30_000)


def test_the_contents_close_after_a_tap(address, open_page):
    tab = open_page(f"{address}/book/model.html", PHONE)
    tab.locator("button.secondary-toggle:visible").click()
    tab.locator("dialog[open]").get_by_text("Exercises").click()
    tab.wait_for_function("!document.querySelector('dialog[open]')", timeout=30_000)
    tab.wait_for_function(IN_SIGHT, arg="#exercises", timeout=30_000)


def test_a_formula_breaks_only_while_it_is_too_wide_and_loses_no_symbol(address, open_page):
    tab = open_page(f"{address}/book/proof.html")
    assert tab.locator(".tsvol-narrow").count() == 0
    tab.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    tab.locator(".tsvol-narrow").first.wait_for(timeout=30_000)
    symbols = "e => [...e.querySelectorAll('mjx-c')].map(c => c.className).sort()"
    for formula in tab.locator(".tsvol-narrow").all():
        whole = formula.locator("> mjx-container").evaluate(symbols)
        assert whole and formula.locator(".tsvol-lines").evaluate(symbols) == whole
    tab.set_viewport_size({"width": DESKTOP[0], "height": DESKTOP[1]})
    tab.wait_for_function("!document.querySelector('.tsvol-narrow')", timeout=30_000)


def search(open_page, address, query, size=DESKTOP):
    tab = open_page(f"{address}/search.html?q={query}", size)
    tab.get_by_text("Search finished").wait_for()
    tab.wait_for_load_state("networkidle")
    return tab


@pytest.mark.parametrize("query", ["Kummer", "sigma", "varepsilon"])
def test_search_shows_prose_that_fits_a_phone(query, address, open_page):
    tab = search(open_page, address, query, PHONE)
    assert tab.locator("#search-results li:has(a[href*='book/proof.html']) p").count() >= 1
    tab.locator("#search-results mjx-container").first.wait_for()
    shown = tab.evaluate(PROSE, "#search-results")
    assert RAW_MARKUP.findall(shown) == []
    assert "# Brownian volatility" not in shown and "import " not in shown
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE[0]


@pytest.mark.parametrize(
    ("query", "page", "target"),
    [
        ("(4.3)", "thresholds", "#equation-thresholds-closed-form"),
        ("Theorem 3.1", "theorem", "#theorem-expansion"),
        ("Figure 2", "thresholds", "#fig-thresholds-panels"),
        ("Table 4", "tables", ".tsvol-tabs > [data-tab^='Table 4']"),
        ("4.1", "model", "#equation-model-cgmy"),
        ("eq. a.10", "proof", "#proof-kummer-integrals"),
    ],
)
def test_search_lands_on_an_item_of_the_paper(query, page, target, address, open_page):
    tab = search(open_page, address, query)
    tab.locator("#search-results a").first.click()
    tab.wait_for_url(f"**/book/{page}.html#*")
    tab.evaluate("window.formulasFitted")
    tab.wait_for_function(IN_SIGHT, arg=target, timeout=30_000)


def test_search_knows_an_anchor_for_every_item_of_the_paper(site):
    script = (site / "_static" / "paper-items.js").read_text(encoding="utf-8")
    items = json.loads(script[script.index("{") : script.rindex(";")])
    assert len(items) == 88 + 5 + 7 + 5  # equations, figures, tables and statements
    for page, anchor, _ in items.values():
        assert parsed(site / f"{page}.html").find(id=anchor), (page, anchor)


def test_the_old_address_of_the_daily_estimator_leads_to_the_same_place(address, open_page):
    tab = open_page(f"{address}/book/bibliography.html")
    tab.goto(f"{address}/book/real-markets.html#fig-real-markets-psi", wait_until="commit")
    tab.wait_for_url("**/daily-estimator.html#fig-daily-estimator-psi")
    tab.wait_for_function(IN_SIGHT, arg="#fig-daily-estimator-psi", timeout=30_000)


@pytest.mark.full
def test_on_github_the_buttons_and_downloads_know_the_repository(tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "Owner/name")
    build_from_stored(tmp_path, only=["model"])
    site = tmp_path / "_build" / "html"
    page = (site / "book" / "model.html").read_text(encoding="utf-8")
    assert re.findall(r'href="(https://(?:mybinder|colab)[^"]+)"', page) == [
        "https://mybinder.org/v2/gh/Owner/name/main?urlpath=lab/tree/chapters/model.ipynb",
        "https://colab.research.google.com/github/Owner/name/blob/notebooks/model.ipynb",
    ]
    (wheel,) = site.glob("*.whl")
    install = read(site / "_sources" / "book" / "model.ipynb").cells[1].source
    assert f'"tsvol[book] @ https://owner.github.io/name/{wheel.name}"' in install


def test_a_rerun_page_is_typeset_from_one_file(tmp_path, open_page):
    page = chapters()["theorem"]
    path = tmp_path / "page.html"
    path.write_text(render(page, plain(page, read(page.path)), {}), encoding="utf-8")
    tab = open_page(path.as_uri(), PHONE)
    assert tab.locator("mjx-container").count() > 20
    assert tab.locator(".tsvol-narrow").count() > 0
    assert tab.evaluate(f"({CUT_OFF})().length") == 0
    assert tab.locator(BAD_TEX).count() == 0
    assert RAW_MARKUP.findall(tab.evaluate(PROSE, "main")) == []


def test_a_rerun_explorer_has_working_sliders(tmp_path, open_page):
    page, values = chapters()["explore"], {"sigmas": [0.5], "Cs": [0.028], "Ys": [], "ns": []}
    path, run = tmp_path / "page.html", execute(page.path, values)
    path.write_text(render(page, plain(page, run.notebook), values), encoding="utf-8")
    explorer = open_page(path.as_uri()).locator(".tsvol-explorer").first
    before = explorer.locator("table").inner_text()
    explorer.get_by_role("slider", name="σ").press("End")
    assert explorer.locator("table").inner_text() != before


def test_the_pdf_has_every_chapter_where_its_contents_say_and_hides_no_table(
    site, browser, tmp_path
):
    print_site(browser, site, tmp_path / "book.pdf")
    book = PdfReader(tmp_path / "book.pdf")
    contents = book.pages[1].extract_text(extraction_mode="layout")
    listed = re.findall(r"[^\s\d].* (\d+) *$", contents, re.MULTILINE)
    starts = [book.get_destination_page_number(e) + 1 for e in book.outline if "/Title" in e]
    assert [int(number) for number in listed] == starts[2:]
    k = 2 + list(pages()).index("tables")
    text = "".join(page.extract_text() for page in book.pages[starts[k] - 1 : starts[k + 1] - 1])
    text = "".join(text.split())
    assert re.findall(r"Table(\d)ofthepaper,beside", text) == list("123456")
    assert text.count("Ourvaluesat") == text.count("Ourvariantsat") == 6
    assert "paths=2000" in text
