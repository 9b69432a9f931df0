// Two changes to Sphinx's search. A numbered item of the paper comes first, and lands on the item.
// A snippet is taken from the prose alone, and its formulas are typeset.
(() => {
  const KINDS = { ass: "Assumption", cor: "Corollary", fig: "Figure", rem: "Remark", tab: "Table", th: "Theorem" };
  const escaped = (text) => Object.assign(document.createElement("i"), { textContent: text }).innerHTML;

  // "Fig. 2" is Figure 2. "eq. 4.3" is (4.3). A bare "3.1" may be an equation or a theorem.
  function itemsFor(query) {
    const bare = query.toLowerCase().replace(/\b(the|of|in|paper(['’]s)?)\b/g, "").trim();
    const [, word, bracket, number] = bare.match(/^([a-z]{2,})?[\s.]*(\()?\s*((?:a\.|\d\.)?\d+)\s*\)?\.?$/) ?? [];
    if (!number) return [];
    const kind = Object.keys(KINDS).find((start) => word?.startsWith(start));
    const equation = `(${number.toUpperCase()})`;
    let names = [];
    if (kind) names = [`${KINDS[kind]} ${number}`];
    else if (word?.match(/^(eq|formula)/) || (!word && bracket)) names = [equation];
    else if (!word) names = [equation, ...Object.values(KINDS).map((name) => `${name} ${number}`)];
    return names.filter((name) => name in PAPER_ITEMS);
  }

  const performSearch = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    const items = itemsFor(query).map((name) => {
      const [page, anchor, words] = PAPER_ITEMS[name];
      return [page, escaped(`The paper’s ${name}: ${words}`), `#${anchor}`, null, 1000, page];
    });
    // Sphinx would mark every digit of the number on the page that it opens.
    if (items.length) localStorage.removeItem("sphinx_highlight_terms"), terms[2].clear();
    return [...performSearch(query, ...terms), ...items.reverse()]; // the last is shown first
  };

  const FORMULA = "\uE000";
  Search.makeSearchSummary = (html, keywords, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const unseen = ".headerlink, .eqno, .cell_input, .tag_print-only, .toctree-wrapper, .admonition-title, summary";
    for (const element of page.querySelectorAll(unseen)) element.remove();
    let prose = [...page.querySelectorAll("article :is(p, div.math, figcaption:not(:has(p)), caption)")];
    // A result with an anchor shows what stands there.
    const target = page.getElementById(anchor.slice(1));
    const there = (block) => block.contains(target) || target.compareDocumentPosition(block) & Node.DOCUMENT_POSITION_FOLLOWING;
    prose = target ? prose.filter(there).slice(0, 1) : prose.filter((block) => !block.matches(".math"));
    const blocks = prose.map((element) => {
      const block = page.createElement("div");
      block.append(element);
      const formulas = [...block.querySelectorAll(".math")].map((formula) => {
        formula.replaceWith(FORMULA);
        return formula.textContent.trim().slice(2, -2);
      });
      const text = block.textContent.replace(/\s+/g, " ").trim();
      const places = [...keywords].map((word) => text.toLowerCase().indexOf(word)).filter((k) => k >= 0);
      return { text, formulas, places };
    });
    const summary = Object.assign(document.createElement("p"), { className: "context" });
    if (!blocks.length) return summary;
    const { text, formulas, places } = blocks.reduce((a, b) => (b.places.length > a.places.length ? b : a));
    const start = text.lastIndexOf(" ", Math.max(0, target ? 0 : (places[0] ?? 0) - 100)) + 1;
    const end = `${text} `.indexOf(" ", Math.min(text.length, start + 220));
    let next = text.slice(0, start).split(FORMULA).length - 1;
    const shown = `${start ? "… " : ""}${text.slice(start, end)}${end < text.length ? " …" : ""}`;
    shown.split(FORMULA).forEach((words, k) => {
      if (k) {
        const slot = summary.appendChild(document.createElement("span")), tex = formulas[next++];
        MathJax.startup.promise.then(() => {
          slot.append(MathJax.tex2chtml(tex, { display: false }));
          MathJax.chtmlStylesheet(); // adds the styles of any new characters
        });
      }
      summary.append(words);
    });
    return summary;
  };
})();
