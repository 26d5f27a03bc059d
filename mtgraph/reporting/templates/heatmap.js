// The heat map is one image with a pixel for each pair. The function that is returned marks pairs.
function makeHeatmap({ nodes, labels, margin, fills, thousandths, limit, signed, fading, axes }, colours) {
  const picture = byId("heatmap");
  const cell = EM * Math.max(1.25, Math.min(4, 42 / nodes.length));
  const [side, left, top] = [cell * nodes.length, EM * (margin + (axes ? 3.8 : 2.2)), EM];
  const rows = new Map(nodes.map((node, row) => [node, row]));
  const middle = (row) => (row + 0.5) * cell;

  const canvas = Object.assign(document.createElement("canvas"), { width: nodes.length, height: nodes.length });
  const context = canvas.getContext("2d");
  const pixels = context.createImageData(nodes.length, nodes.length);
  const deepest = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const shade = (share) => deepest[Number(share < 0)].map((part) => 255 + Math.abs(share) ** fading * (part - 255));
  thousandths.flat().forEach((value, at) => {
    const onDiagonal = at % (nodes.length + 1) === 0;
    pixels.data.set([...(onDiagonal ? [221, 221, 221] : shade(value / 1000 / limit)), 255], 4 * at);
  });
  context.putImageData(pixels, 0, 0);
  const stops = Array.from({ length: 11 }, (_, step) => `rgb(${shade(signed ? step / 5 - 1 : step / 10)})`);
  byId("shades").style.background = `linear-gradient(to right, ${stops})`;

  const square = { x: left, y: top, width: side, height: side };
  const dots = ["#1a1a1a", "white"].map((stroke) => svg("path", { stroke, "stroke-width": 0.3 * cell }));
  picture.append(svg("image", { ...square, href: canvas.toDataURL() }), ...dots);
  picture.append(svg("rect", { ...square, fill: "none", stroke: "#bbb", "stroke-width": 0.7 }));
  const gap = EM * (fills ? 1.3 : 0.5);
  labels.forEach((label, row) => picture.append(
    svg("text", { x: left - gap, y: top + middle(row) }, label),
    svg("text", { transform: `translate(${left + middle(row)} ${top + side + gap}) rotate(-90)` }, label),
  ));
  if (axes) {
    picture.append(
      svg("text", { class: "axis", transform: `translate(${1.2 * EM} ${top + side / 2}) rotate(-90)` }, axes[0]),
      svg("text", { class: "axis", x: left + side / 2, y: top + side + left - 1.2 * EM }, axes[1]),
    );
  }
  fills?.forEach((fill, row) => {
    if (fill === fills[row - 1]) return;
    const [start, length] = [row * cell, (fills.lastIndexOf(fill) + 1 - row) * cell];
    picture.append(
      svg("rect", { x: left - EM, y: top + start, width: 0.8 * EM, height: length, fill }),
      svg("rect", { x: left + start, y: top + side + 0.2 * EM, width: length, height: 0.8 * EM, fill }),
      svg("rect", { x: left + start, y: top + start, width: length, height: length, fill: "none", stroke: "#666" }),
    );
  });

  function tell(event) {
    const { x, y } = pointIn(picture, event.clientX, event.clientY);
    const [row, column] = [Math.floor((y - top) / cell), Math.floor((x - left) / cell)];
    const value = thousandths[row]?.[column];
    if (value !== undefined && row !== column) byId("cell").textContent = pairText(nodes[row], nodes[column], value / 1000);
  }
  for (const type of ["pointermove", "pointerdown"]) picture.addEventListener(type, tell);
  makeZoomable([picture], [left + side + EM, top + side + left], "heatmap-");

  return (ends) => {
    const paths = ["", ""];
    const marked = data.directed ? ends : ends.flatMap(([one, other]) => [[one, other], [other, one]]);
    for (const [row, column] of marked.map((pair) => pair.map((node) => rows.get(node)))) {
      if (row === undefined || column === undefined) continue;
      const dark = Math.abs(thousandths[row][column]) > 780 * limit;
      paths[Number(dark)] += `M${left + middle(column)} ${top + middle(row)}h0`;
    }
    dots.forEach((path, number) => path.setAttribute("d", paths[number]));
  };
}
