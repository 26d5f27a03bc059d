// The state of the page, and what follows from it.
const pairs = data.pairs;
const pairValues = (key) => data.pairColumns.find((column) => column.key === key)?.values;
const adjusted = pairValues("adjusted_p_value");
const everyRow = [...pairs.source.keys()];
const endsOf = (row) => [pairs.source[row], pairs.target[row]];
const pairNumber = (source, target) => source * data.names.length + target;
const lowerNames = data.names.map((name) => name.toLowerCase());
const chosenLevel = data.levels.indexOf(data.alpha);
const state = { level: chosenLevel, focus: null };

const networks = [...document.querySelectorAll(".network")];
const showPairs = makeTable("edges", "", data.pairColumns, "pair");
const showNodes = makeTable("nodes", "node-", data.nodeColumns, "variable");
const markCells = makeHeatmap(data.heatmap, data.panels.at(-1).colours);

const isSelected = (row) =>
  state.level === chosenLevel ? pairs.selected[row] : adjusted[row] <= data.levels[state.level];

function matching(searchId) {
  const query = byId(searchId).value.trim().toLowerCase();
  return lowerNames.map((name) => name.includes(query));
}

function focusOn(node) {
  const focus = state.focus === node ? null : node;
  byId("search").value = focus === null ? "" : data.names[node];
  update({ focus });
}

// The last panel follows the slider. Any before it are the groups' own graphs.
function drawGraphs(selected) {
  const numbers = new Set(selected.map((ends) => pairNumber(...ends)));
  const own = data.panels.slice(0, -1);
  const current = data.panels.at(-1).edges.filter((edge) => numbers.has(pairNumber(edge.source, edge.target)));
  const edges = [...own.map((panel) => panel.edges), current];
  const links = own.map((panel) => new Set(scene.nodes.filter((_, number) => panel.degrees[number])));
  links.push(new Set(selected.flat()));
  const isShown = (node) => !byId("hide-isolated").checked || links.some((linked) => linked.has(node));
  data.panels.forEach((panel, number) => drawGraph(networks[number], panel, edges[number], {
    linked: links[number], isShown, focus: state.focus, onClick: focusOn,
  }));
  const drawn = edges.flat().length;
  const total = own.reduce((sum, panel) => sum + panel.edgeCount, data.counts[state.level]);
  byId("omission").textContent = drawn === total && places.size === data.names.length ? "" :
    `Too large to draw whole: showing the strongest part, ${formats.whole(drawn)} of ${count(total, "edge")} ` +
    `and ${places.size} of ${count(data.names.length, "variable")}.`;
}

function listPairs() {
  const matches = state.focus === null ? matching("search") : data.names.map((_, node) => node === state.focus);
  const all = byId("all").checked;
  const rows = everyRow.filter((row) => (all || isSelected(row)) && (matches[pairs.source[row]] || matches[pairs.target[row]]));
  const notes = [];
  if (everyRow.length < data.pairCount) {
    notes.push(`This page holds the strongest ${count(everyRow.length, "pair")} of ${formats.whole(data.pairCount)}.`);
  }
  if (pairValues("low") && state.level !== chosenLevel) {
    notes.push(`Intervals${pairValues("verdict") ? " and verdicts" : ""} remain those at α = ${data.alpha}.`);
  }
  showPairs({ rows, notes, isFaint: (row) => !isSelected(row) });
}

function listNodes() {
  const matches = matching("node-search");
  showNodes({ rows: [...matches.keys()].filter((node) => matches[node]) });
}

function update(change) {
  Object.assign(state, change);
  const found = count(data.counts[state.level], data.finding);
  const status = `α = ${data.levels[state.level]}: ${found}`;
  byId("status").textContent = status;
  byId("differences")?.replaceChildren(found);
  if (adjusted) {
    byId("alpha").value = state.level;
    byId("alpha").setAttribute("aria-valuetext", status);
    byId("reset").disabled = state.level === chosenLevel;
    byId("caution").classList.toggle("moved", state.level !== chosenLevel);
  }
  byId("ring").hidden = !byId("rings").checked || byId("rings").parentElement.hidden;
  const selected = everyRow.filter(isSelected).map(endsOf);
  drawGraphs(selected);
  markCells(selected);
  listPairs();
}

if (adjusted) {
  byId("alpha").max = data.levels.length - 1;
  byId("alpha").addEventListener("input", (event) => update({ level: Number(event.target.value) }));
  byId("reset").addEventListener("click", () => update({ level: chosenLevel }));
}
byId("rings").parentElement.hidden = data.panels.every((panel) => panel.shares.every((share) => share === null));
for (const id of ["rings", "edge-labels", "hide-isolated"]) byId(id).addEventListener("change", () => update({}));
byId("search").addEventListener("input", () => (state.focus === null ? listPairs() : update({ focus: null })));
byId("all").addEventListener("change", listPairs);
byId("node-search").addEventListener("input", listNodes);
makeZoomable(networks, inPixels(scene.extent), "");
update({});
listNodes();
if (data.ranks) {
  const { columns, noun } = data.ranks;
  makeTable("ranks", "rank-", columns, noun)({ rows: [...columns[0].values.keys()] });
}
