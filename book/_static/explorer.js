// Draws an explorer from the grid that the build solved. Each file in explorers/ calls startExplorer with its grid.

const DASHES = { nash: [7, 4], optimum: [], none: [2, 4] };

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const swatch = (strategy) => element("span", { class: `swatch ${strategy}` });
const written = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

// The stop nearest to what the address asks for, or else the scenario's own, with a remark if it is not what was asked.
function firstStop(slider) {
  const text = new URLSearchParams(location.search).get(slider.key);
  if (text === null) return { stop: slider.start };
  const number = (text) => (text === "inf" ? Number.MAX_VALUE : Number(text.trim() || Number.NaN));
  const gaps = slider.stops.map((stop) => Math.abs(number(stop) - number(text)));
  const least = Math.min(...gaps);
  const stop = Number.isFinite(least) ? gaps.indexOf(least) : slider.start;
  if (least === 0) return { stop };
  const shown = `${Number.isFinite(least) ? "the nearest stop" : "the book's own value"}, ${slider.stops[stop]}`;
  return { stop, remark: `The address asks for ${slider.key} = ${text.slice(0, 30)}, which was not solved. This is ${shown}.` };
}

function makeControl(slider) {
  const id = `explorer-${slider.key}`;
  const { stop, remark } = firstStop(slider);
  const range = { type: "range", min: 0, max: slider.stops.length - 1, value: stop, autocomplete: "off" };
  const input = element("input", { id, name: slider.key, ...range });
  const output = element("output", { for: id });
  // The value takes the room of the widest, so that no move changes how the label wraps.
  const room = slider.written.map((text) => element("span", { "data-room": text }));
  const value = element("span", { class: "value", "aria-hidden": "true" }, output, ...room);
  const show = () => {
    output.value = slider.written[input.value];
    input.setAttribute("aria-valuetext", output.value);
  };
  return { input, show, remark, node: element("div", {}, element("label", { for: id }, `${slider.label}:`), " ", value, input) };
}

// What a chart has besides its curves: the marks that the text speaks of, and the curves before the last move.
function drawExtras(plot, { spans, levels, ghost }, colour) {
  const { ctx, bbox } = plot;
  const [x, y] = ["x", "y"].map((axis) => (value) => plot.valToPos(value, axis, true));
  const line = (points) => {
    ctx.beginPath();
    points.forEach((point) => ctx.lineTo(...point));
    ctx.stroke();
  };
  const gap = 4 * devicePixelRatio;
  ctx.save();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.setLineDash([]);
  Object.assign(ctx, { lineWidth: devicePixelRatio, font: `${12 * devicePixelRatio}px system-ui, sans-serif` });
  ctx.strokeStyle = ctx.fillStyle = colour("--pst-color-text-muted")();
  for (const [name, [from, to]] of Object.entries(spans)) {
    [from, to].forEach((time) => line([[x(time), bbox.top], [x(time), bbox.top + bbox.height]]));
    const late = x(to) > bbox.left + 0.7 * bbox.width;
    Object.assign(ctx, { textAlign: late ? "right" : "left", textBaseline: late ? "middle" : "top" });
    ctx.fillText(name, late ? x(from) - gap : x(to) + gap, bbox.top + (late ? bbox.height / 2 : 0));
    ctx.globalAlpha = 0.12;
    ctx.fillRect(x(from), bbox.top, x(to) - x(from), bbox.height);
    ctx.globalAlpha = 1;
  }
  Object.assign(ctx, { textAlign: "right", textBaseline: "bottom" });
  for (const [name, level] of Object.entries(levels)) {
    line([[bbox.left, y(level)], [bbox.left + bbox.width, y(level)]]);
    ctx.fillText(name, bbox.left + bbox.width - gap, y(level));
  }
  Object.assign(ctx, { globalAlpha: 0.35, lineWidth: 1.5 * devicePixelRatio });
  for (const [name, curve] of Object.entries(ghost?.curves ?? {})) {
    ctx.strokeStyle = colour(`--${name}`)();
    line(curve.map((value, k) => [x((ghost.end * k) / (curve.length - 1)), y(value)]));
  }
  ctx.restore();
}

function makeChart(box, grid, label, holder) {
  let shown = { top: 1, spans: {}, levels: {} };
  const strategies = Object.keys(grid.strategies);
  const colour = (name) => () => getComputedStyle(box).getPropertyValue(name);
  const readout = element("div", { class: "readout" });
  const node = element("div", { class: "chart" }, element("strong", {}, label), readout);
  holder.append(node);
  const axis = {
    stroke: colour("--pst-color-text-base"),
    font: "12px system-ui, sans-serif",
    grid: { stroke: "#8882", width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map(written),
  };
  const showValues = ({ cursor: { idx }, data }) => {
    if (idx == null || data[1][idx] == null) return readout.replaceChildren();
    const values = strategies.map((name, k) => element("span", {}, swatch(name), written(data[k + 1][idx])));
    readout.replaceChildren(element("span", {}, `${grid.time} ${written(data[0][idx])}`), ...values);
  };
  const size = () => ({ width: node.clientWidth, height: innerWidth < 660 ? 130 : grid.panels.length > 3 ? 140 : 190 });
  const plot = new uPlot(
    {
      ...size(),
      pxAlign: false,
      padding: [8, 12, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, sync: { key: "explorer" } },
      scales: { x: { time: false }, y: { range: () => [-0.02 * shown.top, 1.05 * shown.top] } },
      axes: [
        { ...axis, size: 22, label: `${grid.time}s`, labelSize: 16, labelFont: axis.font, space: 40 },
        { ...axis, size: 50, space: 26 },
      ],
      series: [
        {},
        ...strategies.map((name) => ({
          stroke: colour(`--${name}`),
          width: name === "nash" ? 3 : 2,
          dash: DASHES[name].map((length) => length * devicePixelRatio),
          points: { show: false },
        })),
      ],
      hooks: { setCursor: [showValues], setData: [showValues], drawAxes: [(plot) => drawExtras(plot, shown, colour)] },
    },
    [[], ...strategies.map(() => [])],
    node,
  );
  plot.root.setAttribute("role", "img");
  plot.root.setAttribute("aria-label", `${label} over time, under each strategy. The table below has the totals.`);
  new ResizeObserver(() => plot.setSize(size())).observe(node);
  new MutationObserver(() => plot.redraw()).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  return (next) => {
    shown = { ...next, ghost: shown.curves && { end: shown.end, curves: shown.curves } };
    const curves = Object.values(next.curves);
    node.dataset.top = next.top;
    plot.setData([curves[0].map((_, k, all) => (next.end * k) / (all.length - 1)), ...curves]);
  };
}

// The top of an axis that like panels share. It fits every game of the grid, and so stands still, unless the curves in view
// would fill less than a quarter of it.
function topOf(grid, scale, inView) {
  const highest = (points) => {
    const alike = (list) => list.filter((_, k) => grid.panels[k].scale === scale);
    const heights = points.filter((point) => point?.curves).flatMap((point) => [
      ...alike(point.curves).flat().map((number) => grid.heights[number]),
      ...alike(point.levels).flatMap(Object.values),
    ]);
    return Math.max(...heights);
  };
  let top = (grid.tops[scale] ??= highest(grid.points)) || 1;
  const needed = highest(inView);
  while (needed > 0 && needed < top / 4) top /= 4;
  return top;
}

function makeTable(grid) {
  const strategies = Object.entries(grid.strategies);
  const gloss = (row) => element("small", {}, row.gloss);
  const line = (row, cells) => element("tr", {}, element("th", { scope: "row" }, row.label, " ", gloss(row)), ...cells);
  const cell = (key, strategy) => element("td", key ? { "data-key": grid.settings[strategy] ? `${strategy}:${key}` : key } : {});
  const cells = grid.rows.map((row) => strategies.map(([name], k) => cell(row.keys[k], name)));
  const totals = grid.totals.map((row) => element("strong", { "data-key": row.keys[0] }));
  const heads = strategies.map(([, label]) => element("th", { scope: "col" }, label));
  const table = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, element("td", {}), ...heads)),
    element("tbody", {}, ...grid.rows.map((row, k) => line(row, cells[k]))),
  );
  const below = grid.totals.map((row, k) => element("p", {}, `${row.label}: `, totals[k], ", ", gloss(row)));
  const node = element("div", {}, table, ...below);
  const reading = element("p", { class: "reading", "aria-live": "polite" });
  const number = (_, gains, loses, key) => {
    const text = node.querySelector(`[data-key="${key}"]`).textContent;
    if (!gains) return text;
    return text.startsWith("-") ? `${loses} ${text.slice(1)}` : `${gains} ${text}`;
  };
  const show = (point) => {
    cells.forEach((row, k) => row.forEach((cell, j) => (cell.textContent = point.rows?.[k][j] ?? "–")));
    totals.forEach((cell, k) => (cell.textContent = point.totals?.[k] ?? "–"));
    reading.textContent = point.rows ? grid.reading.replace(/<(?:(\w+)\|(\w+) )?(.+?)>/g, number) : "";
  };
  return { node, reading, show };
}

// A saved file ends by saying under which key `vaxgames solve` prints each number of the table.
function resultsComment(grid, point) {
  if (!point.rows) return "";
  const lines = Object.entries(grid.strategies).flatMap(([name, label], j) => {
    const flags = Object.entries(grid.settings[name] ?? {}).map(([key, value]) => `, with --set ${key}=${value}`);
    return grid.rows.flatMap((row, k) => (row.keys[j] ? `${row.keys[j]} is ${point.rows[k][j]} (${label}${flags.join("")})` : []));
  });
  lines.push(...grid.totals.map((row, k) => `${row.keys[0]} is ${point.totals[k]}`));
  return `\n# The explorer showed these results of \`vaxgames solve\`:\n${lines.map((line) => `#   ${line}\n`).join("")}`;
}

function startExplorer(name, grid) {
  const box = document.querySelector(`.explorer[data-name="${name}"]:not(:has(.controls))`);
  const controls = grid.sliders.map(makeControl);
  const table = makeTable(grid);
  const key = Object.entries(grid.strategies).map(([name, label]) => element("span", {}, swatch(name), label));
  const before = element("span", { hidden: "" }, swatch("ghost"), "Before your last move");
  const holder = element("div", { class: grid.panels.length > 3 ? "charts many" : "charts" });
  const save = element("button", { type: "button", class: "save" }, "Save as a scenario file");
  const reset = element("button", { type: "button", class: "reset" }, "Reset");
  const status = element("span", { role: "status" });
  const remarks = controls.flatMap((control) => control.remark ?? []);
  const snapped = element("p", { class: "snapped", role: "note" }, remarks.join(" "));
  box.append(
    element("div", { class: "controls" }, ...controls.map((control) => control.node)),
    snapped,
    element("div", { class: "key" }, ...key, before),
    holder,
    table.reading,
    table.node,
    element("div", { class: "actions" }, save, reset, status),
  );
  const charts = grid.panels.map((panel) => makeChart(box, grid, panel.label, holder));
  Object.assign(grid, { heights: grid.curves.map((curve) => Math.max(...curve)), tops: {} });
  let point, previous;
  const chosen = (list, k) => grid.sliders[k][list][controls[k].input.value];

  function draw() {
    const place = grid.sliders.reduce((sum, slider, k) => sum * slider.values.length + +controls[k].input.value, 0);
    point = grid.points[place];
    controls.forEach((control) => control.show());
    table.show(point);
    holder.classList.toggle("refused", !point.curves);
    point.curves?.forEach((numbers, k) => {
      const curves = Object.fromEntries(Object.keys(grid.strategies).map((name, j) => [name, grid.curves[numbers[j]]]));
      const top = topOf(grid, grid.panels[k].scale, [point, previous]);
      charts[k]({ curves, top, end: point.ends[k], levels: point.levels[k], spans: point.spans });
    });
    before.hidden = !previous;
    if (point.curves) previous = point;
    status.textContent = point.curves
      ? `One of ${grid.points.length} games that the build solved.`
      : `There is no certified solution here: ${point.refusal}.`;
  }

  function move() {
    snapped.replaceChildren();
    draw();
    const query = new URLSearchParams(grid.sliders.map((slider, k) => [slider.key, chosen("stops", k)]));
    history.replaceState(null, "", `?${query}#explorer`);
  }

  box.addEventListener("input", move);
  reset.addEventListener("click", () => {
    controls.forEach((control, k) => (control.input.value = grid.sliders[k].start));
    move();
  });
  save.addEventListener("click", () => {
    const file = grid.file.replace(/<(\d)>/g, (_, k) => chosen("values", k));
    saveFile(`${name}.toml`, file + resultsComment(grid, point));
  });
  draw();
}
