// Breaks a formula that is wider than its column, which MathJax 3 cannot do. The formula is cut
// wherever a printer might break it, and the pieces are set in the lines that cost least.
(() => {
  const WRAPPER = /^\s*\\begin\{(equation\*|split|aligned|gathered)\}(.*)\\end\{\1\}\s*$/s;
  const TOKEN = /\\\\(?:\[[^\]]*\])?|\\[a-zA-Z]+|\\?[^]/g;
  const RELATION = /^([=<>]|\\([lg]eq?|approx|sim|simeq|equiv|propto|to|(long)?rightarrow|ll|gg))$/;
  const SIGN = /^([-+]|\\(pm|mp|times|cdot))$/;
  const GAP = /^\\q?quad$/, OPEN = /^(\\\{|\\lvert|[(\[])$/, CLOSE = /^(\\\}|\\rvert|[)\]])$/;
  // What a break costs, and what else does. Smaller type is better than a break inside a bracket.
  const COST = { row: 0, statement: 1, relation: 3, sign: 4, firstRelation: 5, bracket: 14, shrinking: 60, scrolling: 100 };

  // The pieces, each with the cost of a break before it. What TeX reads as a group is never cut.
  function cut(tex) {
    const pieces = [];
    let groups = 0, brackets = 0, bars = false, related, last;
    const begin = (cost) => {
      pieces.push({ tex: "", cost });
      if (cost <= COST.statement) [related, last] = [false, ""];
    };
    begin(COST.row);
    for (const token of tex.match(TOKEN)) {
      if (/^(\}|\\right|\\end)$/.test(token)) groups--;
      else if (/^(\{|\\left|\\begin)$/.test(token)) groups++;
      else if (groups === 0 && last !== "_" && last !== "^") {
        const depth = COST.bracket * (brackets + bars);
        if (token === "&" || (GAP.test(token) && !last)) continue;
        if (token.startsWith("\\\\") || GAP.test(token)) {
          begin(GAP.test(token) ? COST.statement : COST.row);
          continue;
        }
        if (RELATION.test(token)) {
          if (last) begin((related ? COST.relation : COST.firstRelation) + depth);
          related ||= !depth;
        } else if (SIGN.test(token)) {
          if (last && last !== "," && !OPEN.test(last) && !RELATION.test(last)) begin(COST.sign + depth);
        } else if (token === "|") bars = !bars;
        else brackets = Math.max(0, brackets + OPEN.test(token) - CLOSE.test(token));
        // A piece that opens with a sign or relation goes on from the one before.
        if (!pieces.at(-1).tex.trim() && pieces.length > 1 && (SIGN.test(token) || RELATION.test(token)))
          Object.assign(pieces.at(-1), { tex: "{}", continues: true });
      }
      pieces.at(-1).tex += token;
      if (token.trim()) last = token;
    }
    return pieces.filter((piece) => piece.tex.trim());
  }

  // Where the lines begin, and at what cost. Of equal choices, the one with the evenest lines wins.
  function cheapest(pieces, room, em) {
    const best = [{ cost: 0, starts: [] }];
    for (let end = 1; end <= pieces.length; end++) {
      best[end] = { cost: Infinity };
      for (let start = end - 1, width = 0; start >= 0; start--) {
        const piece = pieces[start];
        width += piece.width;
        const full = (width + (piece.continues ? em : 0)) / room;
        if (full > 1 && start < end - 1) break;
        const cost = best[start].cost + piece.cost + 0.5 * full ** 2 + (full > 1 ? COST.scrolling * full : 0);
        if (cost < best[end].cost) best[end] = { cost, starts: [...best[start].starts, start] };
        if (piece.cost === COST.row) break;
        if (piece.cost === COST.statement) width += 2 * em;
      }
    }
    return best.at(-1);
  }

  const span = (className, ...children) => {
    const element = Object.assign(document.createElement("span"), { className });
    element.append(...children);
    return element;
  };

  // Sets the formula in pieces after the whole, and returns a function that fits them to a width.
  function inPieces({ math, display, metrics, typesetRoot }) {
    let tag, tex = math.replace(/\\tag\{(.*?)\}/, (_, number) => ((tag = number), ""));
    while (WRAPPER.test(tex)) tex = tex.match(WRAPPER)[2];
    const convert = MathJax.tex2chtml ?? MathJax.tex2svg;
    const typeset = (text) => convert(`${display ? "\\displaystyle" : ""} ${text}`, { ...metrics, display: false });
    const pieces = cut(tex).map((piece) => ({ ...piece, node: typeset(piece.tex) }));
    const lines = span("tsvol-lines"), box = span("tsvol-broken", lines);
    if (tag) box.append(typeset(`\\text{(${tag})}`));
    typesetRoot.after(box);
    MathJax.chtmlStylesheet?.(); // adds the styles of any new characters
    return (room) => {
      lines.style.fontSize = "";
      lines.replaceChildren(span("", ...pieces.map((piece) => piece.node)));
      for (const piece of pieces) piece.width = piece.node.getBoundingClientRect().width;
      const em = parseFloat(getComputedStyle(lines).fontSize);
      const [{ scale, starts }] = [1, 0.93, 0.86, 0.8]
        .map((scale) => ({ scale, ...cheapest(pieces, (room - 6) / scale, em) }))
        .sort((a, b) => a.cost - b.cost + COST.shrinking * (b.scale - a.scale));
      lines.style.fontSize = `${scale}em`;
      lines.replaceChildren(
        ...starts.map((start, k) => {
          const line = pieces.slice(start, starts[k + 1]);
          const nodes = line.flatMap(({ cost, node }, i) => (i && cost === COST.statement ? [span("gap"), node] : node));
          return span(line[0].continues ? "continues" : "", ...nodes);
        }),
      );
    };
  }

  function watch(item) {
    const whole = item.typesetRoot, holder = whole.parentElement;
    const column = item.display ? holder : holder.closest("p, li, dd, div");
    if (!column || holder.closest("table")) return; // a table scrolls as a whole
    let arrange, fitted;
    const fit = () => {
      if (fitted === (fitted = column.clientWidth) || !fitted) return;
      holder.classList.remove("tsvol-narrow");
      const room = Math.min((item.display && whole.clientWidth) || Infinity, fitted);
      const needed = parseFloat(whole.style.minWidth) // MathJax gives a tagged formula a least width
        ? whole.getBoundingClientRect().width
        : whole.firstChild.getBoundingClientRect().width;
      if (needed <= room + 1) return;
      holder.classList.add("tsvol-narrow");
      (arrange ??= inPieces(item))(room);
    };
    fit();
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(column);
  }

  window.formulasFitted = new Promise((loaded) => addEventListener("load", loaded)).then(async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (const item of window.MathJax?.startup?.document.math ?? []) watch(item);
  });
})();
