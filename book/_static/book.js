// The tables of tsvol/plots/tables.py are written to show everything, as a notebook or a printout
// needs. On a screen, close their folds and show their tabs one at a time. A tap enlarges a figure.
document.addEventListener("DOMContentLoaded", () => {
  for (const fold of document.querySelectorAll("details.tsvol-fold")) fold.open = false;
  // After a search, Sphinx would mark a word inside a formula, which MathJax then cannot read.
  for (const formula of document.querySelectorAll(".math")) formula.classList.add("nohighlight");
  for (const frame of document.querySelectorAll(".figure-frame"))
    frame.addEventListener("click", () => frame.classList.toggle("enlarged"));
  for (const tabs of document.querySelectorAll(".tsvol-tabs")) {
    const panels = [...tabs.children];
    const bar = document.createElement("div");
    bar.className = "tsvol-tab-bar";
    const show = (chosen) =>
      panels.forEach((panel, k) => {
        panel.classList.toggle("tsvol-away", k !== chosen);
        bar.children[k].setAttribute("aria-pressed", k === chosen);
      });
    panels.forEach((panel, k) => {
      const button = bar.appendChild(document.createElement("button"));
      button.textContent = panel.dataset.tab;
      button.addEventListener("click", () => show(k));
    });
    tabs.prepend(bar);
    show(0);
  }
  for (const table of document.querySelectorAll(".tsvol-table table, table.table")) keepNamesInSight(table);
  // On a phone the theme's drawers stay open over the section that was chosen in them.
  for (const drawer of document.querySelectorAll("dialog"))
    drawer.addEventListener("click", (event) => event.target.closest("a[href^='#']") && drawer.close());
});

// The cells that name a row stay while the rest scrolls, but leave two fifths of the frame to it.
function keepNamesInSight(table) {
  const first = table.tBodies[0]?.rows[0], frame = table.parentElement;
  if (!first) return;
  const names = [...first.cells].slice(0, first.querySelectorAll("th").length || 1);
  const observer = new ResizeObserver(() => {
    const widths = names.map((cell) => cell.offsetWidth);
    let left = Math.min(0, 0.6 * frame.clientWidth - widths.reduce((a, b) => a + b));
    widths.forEach((width, k) => {
      for (const cell of [...table.rows].map((row) => row.cells[k]).filter((cell) => cell?.colSpan === 1)) {
        cell.classList.toggle("tsvol-name", frame.scrollWidth > frame.clientWidth);
        cell.style.left = `${left}px`;
      }
      left += width;
    });
  });
  for (const element of [table, frame]) observer.observe(element);
}

// Shows what the address points at. `#paper-table-4` is the tab "Table 4", where there is one.
function land() {
  const id = location.hash.slice(1);
  if (!id) return;
  const tab = [...document.querySelectorAll(".tsvol-tab-bar button")].find((button) =>
    `paper-${button.textContent}-`.toLowerCase().replace(/\W+/g, "-").startsWith(`${id}-`),
  );
  tab?.click();
  (tab?.parentElement ?? document.getElementById(id))?.scrollIntoView({ behavior: "instant" });
}
addEventListener("hashchange", land);
// Pictures and formulas move the page after the browser has scrolled to the address.
addEventListener("load", async () => {
  await window.formulasFitted;
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") land();
});
