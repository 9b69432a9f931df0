// Joins an explorer's sliders to its precomputed frames. It looks values up and computes none.
(() => {
  const line = (x, y, name, color, dash = "solid") => ({
    x, y, name, mode: "lines", line: { color, dash, width: 2 },
  });
  const point = (x, y, name, color, symbol) => ({
    x: [x], y: [y], name, mode: "markers", marker: { color, symbol, size: 11 },
  });
  const percent = (value) => `${value >= 0 ? "+" : "−"}${Math.abs(100 * value).toFixed(1)}%`;
  // An axis that is linear near zero and logarithmic beyond, to hold curves of very different size.
  const squeeze = (value) => Math.asinh(value / 0.2);
  const squeezed = (trace) => ({
    ...trace, y: trace.y.map(squeeze), customdata: trace.y, hovertemplate: "%{x}, %{customdata}",
  });
  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };

  // Each kind gives its two panels and its reading in words for the sliders' positions.
  const kinds = {
    thresholds({ frames, shared: { labels }, colours: c }, index) {
      const f = frames[index(4)];
      const looks = [
        [c.blue, "circle"], [c.vermilion, "square"], [c.orange, "triangle-up"],
        [c.green, "diamond"], [c.purple, "triangle-down"],
      ];
      const marks = Object.entries(f.marks).map(([method, mark]) => [labels[method], mark]);
      const [best, least] = f.marks.exact;
      const x = { title: { text: "threshold z = ε / σ√h" }, range: [0, f.z.at(-1)] };
      const dots = (height) => marks.map(([name, [z, rmse]], k) =>
        point(z, height ?? rmse, name, ...looks[k]));
      const row = (tag, cells) => element("tr", {}, ...cells.map((text) => element(tag, {}, text)));
      const rows = marks.map(([name, [z, rmse]]) => row("td", z === null
        ? [name, "undefined", "", ""]
        : [name, (z * f.step).toPrecision(3), percent(z / best - 1),
          `× ${Number(((rmse / least) ** 2).toPrecision(3))}`]));
      const ticks = [-1, -0.3, 0, 0.3, 1, 3, 10, 30, 100, 1000];
      return {
        panels: [{
          title: "The threshold equation", x,
          y: {
            title: { text: "left side / 2Tσ²" },
            tickvals: ticks.map(squeeze), ticktext: ticks.map((tick) => `${tick}`.replace("-", "−")),
            range: [-1.1, 1.2 * Math.max(0.3, ...f.equation, ...f.expansion)].map(squeeze),
          },
          traces: [
            line(f.z, f.equation, "exact moment", c.blue),
            line(f.z, f.expansion, "by Theorem 3.1", c.vermilion, "dash"),
            ...dots(0).map((dot) => ({ ...dot, showlegend: false })),
          ].map(squeezed),
        }, {
          title: "The error of the TRQV", x,
          y: {
            title: { text: "root MSE / σ²" }, type: "log", dtick: 1, tickformat: "~%",
            range: [Math.min(6e-4, least / 2), Math.max(2, ...f.rmse)].map(Math.log10),
          },
          traces: [{ ...line(f.z, f.rmse, "root MSE", c.grey), showlegend: false }, ...dots()],
        }],
        reading: element("table", {},
          element("caption", {}, "Each threshold at these settings. Compare its error with its cost."),
          element("thead", {}, row("th", ["threshold", "ε", "error in ε", "MSE ÷ lowest"])),
          element("tbody", {}, ...rows)),
      };
    },

    valley({ frames, shared: { Ys, bins }, colours: c }, index, positions) {
      const f = frames[index(3)];
      const k = positions[3];
      const region = ([x, low, high], name, fillcolor) => ({
        x: [...x, ...[...x].reverse()], y: [...low, ...[...high].reverse()], name,
        mode: "lines", fill: "toself", fillcolor, line: { width: 0 },
      });
      const worst = Math.max(...f.residuals[k].map(Math.abs));
      const reach = Math.max(4, 1.1 * worst);
      const verdict = f.loss[k] <= 3
        ? (worst > 2 ? "It leaves the band, but with so many bins chance often does too. " : "") +
          "A typical sample cannot tell it from the truth."
        : (worst > 2 ? "" : "No bin leaves the band, but their misfits add up. ") +
          "A typical sample would reject it.";
      return {
        panels: [{
          title: "The valley, from above",
          x: { title: { text: "trial Y" }, range: [1, 2] },
          y: {
            title: { text: "trial σ² / true σ²" }, tickformat: ".0%",
            range: [-0.05, Math.max(1.3, 1.1 * Math.max(f.ratio[k], ...f.regions[1][2]))],
          },
          traces: [
            region(f.regions[1], "loses at most 30", c.sky + "55"),
            region(f.regions[0], "loses at most 3", c.sky),
            line(Ys, f.ratio, "floor", c.grey, "dot"),
            point(f.Y, 1, "truth", c.blue, "circle"),
            point(Ys[k], f.ratio[k], "trial", c.vermilion, "diamond"),
          ],
        }, {
          title: "What gives the trial away",
          x: { title: { text: "size of a return / typical size" }, type: "log", tickvals: [0.3, 1, 3, 10, 30] },
          y: { title: { text: "misfit, in standard deviations" }, range: [-reach, reach] },
          traces: [
            region([[bins[0], bins.at(-1)], [-2, -2], [2, 2]], "noise of one bin", c.grey + "33"),
            { ...line(bins, f.residuals[k], "trial less truth", c.vermilion), mode: "lines+markers" },
          ],
        }],
        reading: element("p", {},
          `The best model with Y = ${Ys[k]} is off by ${percent(f.ratio[k] - 1)} in σ², and ` +
          `expects to lose ${f.loss[k]} in log-likelihood. ${verdict}`),
      };
    },
  };

  function layout({ title, x, y }, ink, height, legend) {
    const axis = { gridcolor: "#8883", zerolinecolor: "#888", fixedrange: true };
    return {
      title: { text: title, font: { size: 14 } },
      font: { color: ink, size: 11 },
      paper_bgcolor: "#0000",
      plot_bgcolor: "#0000",
      height: 74 + height + legend,
      margin: { l: 52, r: 8, t: 34, b: 40 + legend, autoexpand: false },
      showlegend: legend > 0,
      legend: { orientation: "h", x: -0.15, y: -42 / height, yanchor: "top" },
      xaxis: { ...axis, ...x, title: { ...x.title, standoff: 4 } },
      yaxis: { ...axis, ...y },
    };
  }

  function start(root) {
    const data = JSON.parse(root.querySelector("script").textContent);
    const controls = data.sliders.map(({ name, labels, start }) => {
      const input = element("input", { type: "range", max: labels.length - 1, value: start });
      input.setAttribute("aria-label", name);
      const shown = element("output", {});
      const className = labels.length > 12 || labels[0].length > 8 ? "long" : "";
      return { input, shown, labels, label: element("label", { className }, name, shown, input) };
    });
    const panels = [0, 1].map(() => element("div", { className: "panel", role: "img" }));
    const reading = element("div", { className: "reading", ariaLive: "polite" });
    root.append(
      element("div", { className: "sliders" }, ...controls.map((control) => control.label)),
      element("div", { className: "panels" }, ...panels),
      reading,
    );

    function draw() {
      const positions = controls.map(({ input }) => input.valueAsNumber);
      controls.forEach(({ input, shown, labels }, k) => {
        shown.value = input.ariaValueText = labels[positions[k]];
      });
      const index = (count) => positions.slice(0, count)
        .reduce((at, position, k) => at * controls[k].labels.length + position, 0);
      const view = kinds[root.dataset.kind](data, index, positions);
      // On a phone the panels stand one above the other. They are then lower and share a legend,
      // so that both stay on the screen with the sliders.
      const narrow = root.classList.toggle("narrow", root.offsetWidth < 560);
      if (narrow) {
        const keys = view.panels[0].traces.map((trace) => ({ ...trace, x: [null], y: [null] }));
        view.panels[1].traces.unshift(...keys);
      }
      view.panels.forEach((panel, k) => {
        panels[k].ariaLabel = `${panel.title}. The text below gives its numbers.`;
        const size = narrow ? [130, 150 * k] : [200, 110];
        const width = panels[k].offsetWidth || undefined;
        const look = { ...layout(panel, getComputedStyle(root).color, ...size), width };
        Plotly.react(panels[k], panel.traces, look, { displayModeBar: false });
      });
      reading.replaceChildren(view.reading);
    }

    root.addEventListener("input", draw);
    new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
    new ResizeObserver(draw).observe(root.querySelector(".sliders"));
    draw();
  }

  for (const root of document.querySelectorAll(".tsvol-explorer:not([data-started])")) {
    root.dataset.started = "";
    start(root);
  }
})();
