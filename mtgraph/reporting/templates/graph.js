// One graph, at the places that the pictures use too.
const scene = data.scene;
const inPixels = (point) => point.map((ems) => Math.round(100 * ems * EM) / 100);
const backing = (x, y, width, height) => svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 2, fill: "white", "fill-opacity": 0.85 });

// An edge's line, any head, and its label. An arrow stops at the target's ring if one is shown.
function edgeShapes({ source, target, value, signed, colour, width, opacity, ways }) {
  const { path, head, place } = byId("rings").checked ? ways.at(-1) : ways[0];
  const ends = { "data-source": source, "data-target": target };
  const line = svg(
    "g",
    { class: "edge", ...ends },
    svg("path", {
      d: `M${path.map(inPixels).join(" ")}`,
      fill: "none",
      stroke: colour,
      "stroke-width": EM * width,
      "stroke-opacity": opacity,
      "stroke-linejoin": "round",
      "stroke-dasharray": value < 0 ? dashes(EM * width) : "none",
    }),
    ...(head ? [svg("polygon", { points: head.map(inPixels).join(" "), fill: colour, "fill-opacity": opacity })] : []),
    svg("title", {}, `${pairName(source, target)}: ${effectText(value, signed)}`),
  );
  if (!byId("edge-labels").checked) return { line };
  const [[x, y], size, text] = [inPixels(place), EM * scene.labelSize, fixed(value, 2)];
  const look = { x, y, "font-size": size, "text-anchor": "middle" };
  return { line, label: svg("g", { class: "value", ...ends }, backing(x, y, 0.58 * size * text.length + 2, 1.2 * size), words(text, look)) };
}

function nodeShape({ node, label, fill, position, radius, offset, side, half, block }, share, isLinked) {
  const [lines, [x, y], untested] = [label.split("\n"), inPixels(offset), data.untested.includes(node)];
  const look = { x, "text-anchor": ["end", "middle", "start"][side + 1], fill: isLinked ? INK : "#555555" };
  const outline = untested ? { stroke: MUTED, "stroke-dasharray": "2 1.6" } : { stroke: isLinked ? "#444444" : "#aaaaaa" };
  const [wide, high] = inPixels(half).map((length) => 2 * length);
  return svg(
    "g",
    { class: "node", "data-node": node, transform: `translate(${inPixels(position)})`, role: "button", tabindex: 0 },
    ...(wide ? [backing(x + 0.44 * side * wide, y, 0.88 * wide, high)] : []),
    ...(byId("rings").checked && share !== null ? ring(EM * (radius + scene.ring / 2), EM * scene.ring, share) : []),
    svg("circle", { r: EM * radius, class: "disc", fill, "stroke-width": 0.75, ...outline }),
    ...(block ? [svg("circle", { r: EM * (radius - scene.blockGap), class: "block", fill: "none", "stroke-width": 0.75, ...outline })] : []),
    ...lines.map((line, row) => words(line, { ...look, y: y + scene.leading * EM * (row - (lines.length - 1) / 2) })),
    svg("title", {}, data.names[node] + (share === null ? "" : `: predictability ${fixed(share, 2)}`)),
  );
}

function drawGraph(picture, panel, edges, linked, isShown) {
  const shapes = edges.map(edgeShapes).reverse();
  picture.replaceChildren(
    ...shapes.map(({ line }) => line),
    ...shapes.flatMap(({ label }) => label ?? []),
    ...scene.nodes.flatMap((each, at) => (isShown(each.node) ? nodeShape(each, panel.shares[at], linked.has(each.node)) : [])),
  );
}

// Dims all but one variable's edges. The others' labels go too, or they would seem to be on its own.
function highlight(picture, focus) {
  for (const each of picture.querySelectorAll(".edge, .value")) {
    const { source, target } = each.dataset;
    each.classList.toggle("dim", focus !== null && ![source, target].includes(String(focus)));
  }
  for (const each of picture.querySelectorAll(".node")) each.setAttribute("aria-pressed", each.dataset.node === String(focus));
}
