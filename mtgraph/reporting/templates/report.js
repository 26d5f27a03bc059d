"use strict";
// Names reach the page only through textContent, so they are never parsed as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const pairs = data.pairs;
const everyRow = pairs.source.map((_, row) => row);
const lowerNames = data.names.map((name) => name.toLowerCase());
const chosenLevel = data.levels.indexOf(data.alpha);
const PAGE = 50;
const EM = 10;
const state = { level: chosenLevel, column: null, descending: false, page: 0, focus: null };

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const signed = (r) => (r < 0 ? "−" : "+") + Math.abs(r).toFixed(3);
const pValue = (p) => (p < 1e-300 ? "<1e-300" : p < 1e-4 ? p.toExponential(1) : p.toFixed(4));
const nameOf = (variable) => data.names[variable];
const touches = (row, variable) => pairs.source[row] === variable || pairs.target[row] === variable;

function isSelected(row) {
  if (state.level === chosenLevel) return pairs.selected[row];
  return pairs.adjusted_p_value[row] <= data.levels[state.level];
}

function svg(tag, attributes, text) {
  const element = document.createElementNS(byId("graph").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

function html(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

const places = new Map(data.nodes.map(([node, , , x, y]) => [node, [x * EM, y * EM]]));
const strongest = pairs.partial_correlation.reduce((most, r) => Math.max(most, Math.abs(r)), 0.1);

const [width, height] = data.extent.map((ems) => ems * EM);
const routes = new Map();

// How many of a curve's points lie outside the picture, or under the label of a third variable.
function obstruction(row, [x1, y1], [cx, cy], [x2, y2]) {
  const steps = Math.ceil(Math.hypot(x2 - x1, y2 - y1) / (EM / 2));
  let hidden = 0;
  for (let step = 1; step < steps; step++) {
    const [t, u] = [step / steps, 1 - step / steps];
    const x = (u * u * x1 + 2 * t * u * cx + t * t * x2) / EM;
    const y = (u * u * y1 + 2 * t * u * cy + t * t * y2) / EM;
    hidden += x < 0 || y < 0 || x * EM > width || y * EM > height + EM || data.nodes.some((node) =>
      Math.abs(y - node[4]) < data.boxHeight / 2 + 0.2 && Math.abs(x - node[3]) < node[2] / 2 + 0.2 && !touches(row, node[0]));
  }
  return hidden;
}

// The layout has room for the chosen edges only. The slider's further ones bow around the labels.
function route(row) {
  const [start, end] = [places.get(pairs.source[row]), places.get(pairs.target[row])];
  if (pairs.selected[row]) return `M${start} L${end}`;
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  let best = { hidden: Infinity };
  for (const bow of [0, 0.15, -0.15, 0.3, -0.3, 0.5, -0.5, 0.8, -0.8]) {
    const control = [start[0] + dx / 2 - bow * dy, start[1] + dy / 2 + bow * dx];
    const hidden = obstruction(row, start, control, end);
    if (hidden < best.hidden) best = { hidden, control };
    if (!hidden) break;
  }
  return `M${start} Q${best.control} ${end}`;
}

function edgeLine(row) {
  const [source, target, r] = [pairs.source[row], pairs.target[row], pairs.partial_correlation[row]];
  if (!routes.has(row)) routes.set(row, route(row));
  const thickness = Math.max(0.4, (4.2 * Math.abs(r)) / strongest);
  const line = svg("path", { d: routes.get(row), "stroke-width": thickness });
  line.classList.toggle("negative", r < 0);
  line.classList.toggle("dim", state.focus !== null && !touches(row, state.focus));
  line.append(svg("title", {}, `${nameOf(source)} – ${nameOf(target)}: ${signed(r)}`));
  return line;
}

function nodeBox([node, label, ems], linked) {
  const [x, y] = places.get(node);
  const [width, height] = [ems * EM, data.boxHeight * EM];
  const group = svg("g", {});
  group.classList.toggle("alone", !linked.has(node));
  group.classList.toggle("focus", node === state.focus);
  group.append(
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 4 }),
    svg("text", { x, y }, label),
    svg("title", {}, nameOf(node)),
  );
  group.addEventListener("click", () => {
    const focus = state.focus === node ? null : node;
    byId("search").value = focus === null ? "" : nameOf(node);
    update({ focus });
  });
  return group;
}

function drawGraph() {
  const selected = everyRow.filter(isSelected);
  const linked = new Set(selected.flatMap((row) => [pairs.source[row], pairs.target[row]]));
  const drawn = selected
    .filter((row) => places.has(pairs.source[row]) && places.has(pairs.target[row]))
    .slice(0, data.mostEdges);
  byId("graph").replaceChildren(
    ...drawn.reverse().map(edgeLine),
    ...data.nodes.map((node) => nodeBox(node, linked)),
  );
  const total = data.counts[state.level];
  const whole = drawn.length === total && places.size === data.names.length;
  byId("omission").textContent = whole ? "" :
    `Too large to draw whole: showing the strongest part, ${drawn.length} of ${count(total, "edge")} ` +
    `and ${places.size} of ${count(data.names.length, "variable")}.`;
}

const atChosen = ` at α = ${data.alpha}`;
const columns = [
  ["source", "source", nameOf],
  ["target", "target", nameOf],
  ["partial_correlation", "partial correlation", signed],
  ["low", "low", signed],
  ["high", "high", signed],
  ["p_value", "p-value", pValue],
  ["adjusted_p_value", "adjusted p", pValue],
  ["verdict", "verdict", String],
].filter(([key]) => key in pairs);

function listedRows() {
  const query = byId("search").value.trim().toLowerCase();
  const matches = lowerNames.map((name, variable) =>
    state.focus === null ? name.includes(query) : variable === state.focus);
  const all = byId("all").checked;
  const rows = everyRow.filter((row) =>
    (all || isSelected(row)) && (matches[pairs.source[row]] || matches[pairs.target[row]]));
  if (state.column === null) return rows;
  const [key, , format] = columns[state.column];
  const values = format === nameOf || format === String ? pairs[key].map(format) : null;
  const collator = new Intl.Collator("en", { numeric: true });
  const order = (a, b) => (values ? collator.compare(values[a], values[b]) : pairs[key][a] - pairs[key][b]);
  return rows.sort((a, b) => (state.descending ? order(b, a) : order(a, b)));
}

function drawTable() {
  const rows = listedRows();
  const start = state.page * PAGE;
  const shown = rows.slice(start, start + PAGE);
  byId("edges").tBodies[0].replaceChildren(...shown.map((row) => {
    const line = html("tr", ...columns.map(([key, , format]) => html("td", format(pairs[key][row]))));
    line.classList.toggle("unselected", !isSelected(row));
    return line;
  }));
  [...byId("edges").tHead.rows[0].cells].forEach((cell, column) => {
    const direction = state.descending ? "descending" : "ascending";
    cell.setAttribute("aria-sort", column === state.column ? direction : "none");
  });
  byId("previous").disabled = start === 0;
  byId("next").disabled = start + PAGE >= rows.length;
  const notes = [rows.length ? `${start + 1} to ${start + shown.length} of ${count(rows.length, "pair")}.` : "No pairs."];
  if (everyRow.length < data.pairCount) {
    notes.push(`This page holds the strongest ${count(everyRow.length, "pair")} of ${data.pairCount.toLocaleString("en")}.`);
  }
  if ("low" in pairs && state.level !== chosenLevel) notes.push(`Intervals and verdicts remain those${atChosen}.`);
  byId("position").textContent = notes.join(" ");
}

function update(change) {
  Object.assign(state, { page: 0 }, change);
  const status = `α = ${data.levels[state.level]}: ${count(data.counts[state.level], "edge")}`;
  byId("alpha").value = state.level;
  byId("alpha").setAttribute("aria-valuetext", status);
  byId("status").textContent = status;
  byId("reset").disabled = state.level === chosenLevel;
  byId("caution").classList.toggle("moved", state.level !== chosenLevel);
  drawGraph();
  drawTable();
}

byId("graph").setAttribute("viewBox", `0 0 ${width} ${height + EM}`);
// Labels stay between 9 and 15 pixels high; a larger graph scrolls.
Object.assign(byId("graph").style, { width: "100%", minWidth: `${0.9 * width}px`, maxWidth: `${1.5 * width}px` });
columns.forEach(([, heading], column) => {
  const button = html("button", heading);
  const cell = html("th", button);
  cell.addEventListener("click", () => update({ column, descending: state.column === column && !state.descending }));
  byId("edges").tHead.rows[0].append(cell);
});
if (data.levels.length === 1) {
  byId("alpha").disabled = true;
  byId("caution").textContent = "This procedure has no adjusted p-values, so other levels need a new run.";
}
byId("alpha").max = data.levels.length - 1;
byId("alpha").addEventListener("input", (event) => update({ level: Number(event.target.value) }));
byId("reset").addEventListener("click", () => update({ level: chosenLevel }));
byId("search").addEventListener("input", () => update({ focus: null }));
byId("all").addEventListener("change", () => update({}));
byId("previous").addEventListener("click", () => update({ page: state.page - 1 }));
byId("next").addEventListener("click", () => update({ page: state.page + 1 }));
update({});
