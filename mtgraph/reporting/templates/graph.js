// One graph, at the places that the pictures use too.
const scene = data.scene;
const inPixels = (point) => point.map((ems) => ems * EM);
const places = new Map(scene.nodes.map((node, number) => [node, inPixels(scene.positions[number])]));

// A line, and for an arrow its head too, which stops at the target's ring if one is shown.
function edgeShapes({ source, target, value, width, opacity, control, arrows }, panel, focus) {
  const ringed = byId("rings").checked && panel.shares[scene.nodes.indexOf(target)] !== null;
  const [shaft, head] = arrows?.[Number(ringed)].map((points) => points.map(inPixels)) ?? [];
  const [start, middle, end] = shaft ?? [places.get(source), inPixels(control), places.get(target)];
  const colour = panel.colours[Number(value < 0)];
  const shape = (tag, attributes) => svg(
    tag,
    { ...attributes, class: focus === null || focus === source || focus === target ? "" : "dim" },
    svg("title", {}, pairText(source, target, value)),
  );
  const line = shape("path", {
    d: `M${start} Q${middle} ${end}`,
    stroke: colour,
    "stroke-width": EM * width,
    "stroke-opacity": opacity,
    "stroke-dasharray": value < 0 ? `${2.6 * EM * width} ${1.1 * EM * width}` : "none",
  });
  return head ? [line, shape("polygon", { points: head.join(" "), fill: colour, "fill-opacity": opacity })] : [line];
}

function edgeLabel({ value, place }) {
  const [x, y] = inPixels(place);
  const label = svg("text", { x, y, class: "value" }, fixed(value, 2));
  label.style.fontSize = `${EM * scene.labelSize}px`;
  return label;
}

function ring(share) {
  const shape = { r: EM * (scene.radius + scene.ring / 2), "stroke-width": EM * scene.ring };
  const arc = { pathLength: 1, "stroke-dasharray": `${Math.max(0, share)} 1`, transform: "rotate(-90)" };
  return [svg("circle", { ...shape, class: "ring" }), svg("circle", { ...shape, ...arc, class: "ring share" })];
}

function nodeShape(number, panel, { linked, focus, onClick }) {
  const [node, share, lines] = [scene.nodes[number], panel.shares[number], scene.labels[number].split("\n")];
  const group = svg(
    "g",
    { class: "node", transform: `translate(${places.get(node)})` },
    ...(byId("rings").checked && share !== null ? ring(share) : []),
    svg("circle", { r: EM * scene.radius, class: "disc", fill: scene.fills[number] }),
    ...lines.map((line, row) => svg("text", { y: 1.15 * EM * (row - (lines.length - 1) / 2) }, line)),
    svg("title", {}, data.names[node] + (share === null ? "" : `: predictability ${fixed(share, 2)}`)),
  );
  group.classList.toggle("alone", !linked.has(node));
  group.classList.toggle("focus", node === focus);
  group.addEventListener("click", () => onClick(node));
  return group;
}

function drawGraph(picture, panel, edges, view) {
  const numbers = [...scene.nodes.keys()].filter((number) => view.isShown(scene.nodes[number]));
  picture.replaceChildren(
    ...edges.flatMap((edge) => edgeShapes(edge, panel, view.focus)).reverse(),
    ...(byId("edge-labels").checked ? edges.map(edgeLabel) : []),
    ...numbers.map((number) => nodeShape(number, panel, view)),
  );
}
