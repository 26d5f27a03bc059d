// The state of the page, and what follows from it.
const chosenLevel = data.levels.indexOf(data.alpha);
const state = { level: chosenLevel, focus: null, caption: null };
const endsOf = (row) => [sources[row], targets[row]];
const isExploring = () => state.level !== chosenLevel;
const isDrawn = (row) => (isExploring() ? adjusted[row] <= data.levels[state.level] : selected[row]);
const warning = () => (isExploring()
  ? `Exploring α = ${data.levels[state.level]}, without a guarantee. This is not the result, which is ${count(data.counts[chosenLevel], data.finding)} at α = ${data.alpha}.`
  : "");

const networks = [...document.querySelectorAll(".network")];
const showPairs = makeTable("pairs", data.pairColumns, "pair");
const showNodes = makeTable("nodes", data.nodeColumns, "variable");
const showLevels = data.contrasts && makeTable("levels", data.contrasts.columns, "contrast");
const markCells = makeHeatmap(data.heatmap, warning);

// The last panel follows the slider. Any before it are the groups' own graphs.
function drawGraphs(pairs) {
  const numbers = new Set(pairs.map((ends) => pairNumber(...ends)));
  const own = data.panels.slice(0, -1);
  const current = data.panels.at(-1).edges.filter((edge) => numbers.has(pairNumber(edge.source, edge.target)));
  const edges = [...own.map((panel) => panel.edges), current];
  const links = [...own.map((panel) => new Set(panel.linked)), new Set(pairs.flat())];
  const isShown = (node) => !byId("hide-isolated").checked || links.some((linked) => linked.has(node));
  data.panels.forEach((panel, number) => drawGraph(networks[number], panel, edges[number], links[number], isShown));

  const shown = scene.nodes.map(({ node }) => node).filter(isShown);
  const [drawn, hidden] = [edges.flat().length, data.names.length - shown.length];
  const total = own.reduce((sum, panel) => sum + panel.edgeCount, data.counts[state.level]);
  const untested = data.untested.filter((node) => !shown.includes(node)).length;
  const omission = drawn < total
    ? `Only a part is drawn: ${formats.whole(drawn)} of ${count(total, "edge")} and ${shown.length} of ${count(data.names.length, "variable")}.`
    : hidden && `Not shown: ${count(hidden, "variable")} without an edge${untested ? `, ${formats.whole(untested)} of which had no pair tested` : ""}.`;
  const { rows, key, notes } = data.caption;
  state.caption = {
    rows: rows.filter(([{ symbol }]) => symbol !== "ring" || byId("rings").checked),
    key: key.filter(([label]) => scene.nodes.some((each) => each.label === label && isShown(each.node))),
    notes: [omission, ...notes].filter(Boolean),
  };
}

// The legend's lines are as thick as the edges are on the screen.
const explainGraph = () => state.caption && showCaption("graph-caption", state.caption, byId("graph").getScreenCTM().a);

// A variable's pairs, on a card that stays in view. Like the tables' verdicts, it gives the result.
function focusOn(focus) {
  state.focus = focus;
  networks.forEach((picture) => highlight(picture, focus));
  byId("card").hidden = focus === null;
  explainGraph();
  if (focus === null) return;
  const rows = everyRow.filter((row) => endsOf(row).includes(focus)).sort((a, b) => selected[b] - selected[a]);
  const found = `${count(rows.filter((row) => selected[row]).length, data.finding)} at α = ${data.alpha}`;
  const among = `${isWhole ? "its" : "the page's"} ${count(rows.length, data.untestedPairs ? "tested pair" : "pair")}`;
  byId("card-title").textContent = `${data.names[focus]}: ${data.untested.includes(focus) ? "no pair was tested" : `${found} among ${among}`}`;
  byId("card-pairs").hidden = !rows.length;
  byId("card-pairs").tBodies[0].replaceChildren(...rows.map((row) => {
    const isSource = sources[row] === focus;
    const other = (data.directed ? (isSource ? "→ " : "← ") : "") + data.names[isSource ? targets[row] : sources[row]];
    const numbers = [effectText(data.effects[row], signs?.[row]), ...(lows ? [intervalText(row) || "–"] : []), verdictOf(row)];
    return html("tr", selected[row] ? "" : "unselected", html("td", "words", other), ...numbers.map((text) => html("td", "", text)));
  }));
}

function listPairs() {
  const [query, all] = [byId("search").value.trim(), byId("all").checked];
  const isListed = (row) => all || isDrawn(row);
  const { rows, filter, answers = [], isPair } = query ? searched(query, isListed) : { rows: everyRow.filter(isListed) };
  const which = all ? "All tested pairs, selected or not." : isExploring() ? "The pairs that pass at the slider's α." : `The ${data.finding}s at α = ${data.alpha}.`;
  byId("pairs-filter").textContent = [
    isPair ? "" : which,
    filter,
    `${count(rows.length, "row")}.`,
    isWhole ? "" : `This page holds the strongest ${count(everyRow.length, "pair")} of ${formats.whole(data.pairCount)}.`,
  ].filter(Boolean).join(" ");
  byId("answer").replaceChildren(...answers.map((answer) => html("p", "", answer)));
  const classOf = (row) => (selected[row] ? "" : isExploring() && isDrawn(row) ? "unselected explored" : "unselected");
  showPairs({ rows, classOf, without: verdicts || rows.every((row) => selected[row]) ? ["selected"] : [] });
  if (!showLevels) return;
  const [listed, owners] = [new Set(rows), data.contrasts.rows];
  const contrasts = [...owners.keys()].filter((at) => listed.has(owners[at]));
  byId("contrasts").hidden = !contrasts.length;
  showLevels({ rows: contrasts });
}

function listNodes() {
  const query = byId("node-search").value.trim();
  const rows = query ? resembling(query) : [...data.names.keys()];
  byId("nodes-filter").textContent = query && `Filtered by the search “${query}”: ${rows.length} of ${count(data.names.length, "variable")}.`;
  showNodes({ rows });
}

function update(change) {
  Object.assign(state, change);
  const found = count(data.counts[state.level], data.finding);
  const status = `α = ${data.levels[state.level]}: ${found}`;
  byId("status").textContent = status;
  byId("differences")?.replaceChildren(found);
  byId("alpha")?.setAttribute("aria-valuetext", status);
  if (byId("alpha")) byId("alpha").value = state.level;
  for (const note of document.querySelectorAll(".exploring")) {
    note.hidden = !isExploring();
    note.firstElementChild.textContent = warning();
  }
  const pairs = everyRow.filter(isDrawn).map(endsOf);
  drawGraphs(pairs);
  focusOn(state.focus);
  markCells(pairs);
  listPairs();
}

if (byId("alpha")) {
  byId("alpha").max = data.levels.length - 1;
  byId("alpha").addEventListener("input", (event) => update({ level: Number(event.target.value) }));
}
for (const button of document.querySelectorAll(".exploring button")) button.addEventListener("click", () => update({ level: chosenLevel }));
byId("rings").parentElement.hidden = data.panels.every((panel) => panel.shares.every((share) => share === null));
for (const id of ["rings", "edge-labels", "hide-isolated"]) byId(id).addEventListener("change", () => update({}));
byId("search").addEventListener("input", listPairs);
byId("all").addEventListener("change", listPairs);
byId("node-search").addEventListener("input", listNodes);
makeZoomable(networks, inPixels(scene.extent), "graph-", explainGraph);

function pick(event) {
  const element = event.target.closest(".node");
  const node = element && Number(element.dataset.node);
  focusOn(node === state.focus ? null : node);
}
for (const picture of networks) {
  picture.addEventListener("click", pick);
  picture.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    pick(event);
  });
}
byId("card-close").addEventListener("click", () => focusOn(null));
addEventListener("keydown", (event) => event.key === "Escape" && focusOn(null));
addEventListener("resize", explainGraph);

offerFigure("graph", () => ({
  panels: networks.map((picture) => ({ picture, title: picture.parentElement.querySelector("figcaption")?.textContent })),
  size: inPixels(scene.extent),
  caption: state.caption,
}), warning);
update({});
listNodes();
if (data.ranks) {
  const { columns, noun } = data.ranks;
  makeTable("ranks", columns, noun)({ rows: [...columns[0].values.keys()] });
  const bytes = () => Uint8Array.from(atob(byId("ranks-picture").src.split(",")[1]), (letter) => letter.charCodeAt(0));
  offerPicture("ranks", () => new TextDecoder().decode(bytes()));
}
