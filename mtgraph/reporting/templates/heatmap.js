// The heat map is one image of all its cells. The function that is returned marks pairs.
function makeHeatmap({ nodes, labels, margin, fills, thousandths, unsigned, limit, colours, scale, fading, axes, caption }, warning) {
  const picture = byId("heatmap");
  const cell = EM * Math.max(1.25, Math.min(4, 42 / nodes.length));
  const [side, left, top] = [cell * nodes.length, EM * (margin + (axes ? 3.8 : 2.2)), EM];
  const size = [left + side + EM, top + side + left];
  const rows = new Map(nodes.map((node, row) => [node, row]));
  const middle = (row) => (row + 0.5) * cell;
  const isSigned = (row, column) => !unsigned?.[row][column];

  const pixels = Math.ceil(1200 / nodes.length);
  const canvas = Object.assign(document.createElement("canvas"), { width: pixels * nodes.length, height: pixels * nodes.length });
  const context = canvas.getContext("2d");
  const deepest = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const shade = (share, signed = true) =>
    `rgb(${deepest[signed ? Number(share < 0) : 2].map((part) => Math.round(255 + Math.abs(share) ** fading * (part - 255)))})`;
  // The cell of an untested pair stays clear, and shows the hatching beneath.
  thousandths.forEach((values, row) => values.forEach((value, column) => {
    if (value === null && row !== column) return;
    context.fillStyle = row === column ? "white" : shade(value / 1000 / limit, isSigned(row, column));
    context.fillRect(column * pixels, row * pixels, pixels, pixels);
  }));
  const shades = Array.from({ length: 31 }, (_, step) => shade(scale.signed ? step / 15 - 1 : step / 30));
  const text = `${scale.quantity}, from ${scale.signed ? formats.signed(-limit) : 0} to ${formats.signed(limit)}`;
  caption.rows.unshift([{ symbol: "scale", shades, text }]);
  showCaption("heatmap-caption", caption);

  const square = { x: left, y: top, width: side, height: side };
  const dots = [INK, "white"].map((stroke) => svg("path", { stroke, "stroke-width": 0.3 * cell, "stroke-linecap": "round", class: "dots" }));
  if (caption.rows.flat().some(({ symbol }) => symbol === "hatch")) picture.append(hatching(left, top, side, 0.5 * EM));
  const image = svg("image", square);
  // Drawing programs know only this older way to give an image.
  image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", canvas.toDataURL());
  const frame = `M${left} ${top}h${side}v${side}h${-side}zl${side} ${side}`;
  picture.append(image, ...dots, svg("path", { d: frame, fill: "none", stroke: "#bbb", "stroke-width": 0.7 }));
  const gap = EM * (fills ? 1.3 : 0.5);
  labels.forEach((label, row) => picture.append(
    words(label, { "text-anchor": "end", x: left - gap, y: top + middle(row) }),
    words(label, { "text-anchor": "end", transform: `translate(${left + middle(row)} ${top + side + gap}) rotate(-90)` }),
  ));
  if (axes) {
    const look = { "text-anchor": "middle", "font-weight": "bold" };
    picture.append(
      words(axes[0], { ...look, transform: `translate(${1.2 * EM} ${top + side / 2}) rotate(-90)` }),
      words(axes[1], { ...look, x: left + side / 2, y: top + side + left - 1.2 * EM }),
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
    if (value === undefined || row === column) return;
    const finding = value === null ? "not tested" : effectText(value / 1000, isSigned(row, column));
    byId("cell").textContent = `${pairName(nodes[row], nodes[column])}: ${finding}`;
  }
  for (const type of ["pointermove", "pointerdown"]) picture.addEventListener(type, tell);
  makeZoomable([picture], size, "heatmap-");
  offerFigure("heatmap", () => ({ panels: [{ picture }], size, caption }), warning);

  return (ends) => {
    const paths = ["", ""];
    const marked = data.directed ? ends : ends.flatMap(([one, other]) => [[one, other], [other, one]]);
    for (const [row, column] of marked.map((pair) => pair.map((node) => rows.get(node)))) {
      if (row === undefined || column === undefined) continue;
      const dark = Math.abs(thousandths[row][column]) > 780 * limit;
      paths[Number(dark)] += `M${left + middle(column)} ${top + middle(row)}h0.01`;
    }
    dots.forEach((path, number) => path.setAttribute("d", paths[number]));
  };
}
