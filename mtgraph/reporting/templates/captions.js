// What explains a picture: under it on the page, and within it for saving and printing.
const symbolWidth = ({ symbol }) => ({ "": 0, line: 24, arrow: 24, scale: 90 })[symbol] ?? 12;

// From the left end of its middle line, for type of the size EM. `scale` is that of the graph.
function symbolShapes({ symbol, colour, dashed, width, opacity, shades }, scale) {
  const outline = { fill: colour, stroke: MUTED, "stroke-width": 0.7, "stroke-dasharray": dashed ? "2 1.6" : "none" };
  const cell = svg("rect", { x: 0.5, y: -5.5, width: 11, height: 11, ...outline });
  const thickness = EM * width * scale;
  const line = { "stroke-width": thickness, "stroke-opacity": opacity, "stroke-dasharray": dashed ? dashes(thickness) : "none" };
  return {
    "": () => [],
    line: () => [svg("path", { d: "M0 0h24", stroke: colour, ...line })],
    arrow: () => [svg("path", { d: "M0 -0.7h16v-2.8l8 3.5l-8 3.5v-2.8h-16z", fill: INK })],
    disc: () => [svg("circle", { cx: 6, r: 5.5, ...outline })],
    ring: () => [svg("g", { transform: "translate(6)" }, ...ring(4.5, 2.5, 0.65))],
    cell: () => [cell],
    hatch: () => [cell, hatching(0.5, -5.5, 11, 3.6)],
    scale: () => shades.map((fill, at) => svg("rect", { x: 90 * at / shades.length, y: -5, width: 90 / shades.length + 0.3, height: 10, fill })),
  }[symbol]();
}

function showCaption(id, { rows, notes }, scale = 1) {
  const pixels = 1.4;
  const entry = (each) => {
    const width = symbolWidth(each);
    const box = { viewBox: `0 -7 ${width} 14`, width: pixels * width, height: pixels * 14, "aria-hidden": true };
    return html("span", "", ...(width ? [svg("svg", box, ...symbolShapes(each, scale / pixels))] : []), each.text);
  };
  byId(id).replaceChildren(
    ...rows.map((row) => html("p", "legend", ...row.map(entry))),
    ...notes.map((note) => html("p", "muted", note)),
  );
}

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${EM}px ${FONT}` });
// With room to spare, for a reader whose fonts are wider.
const widthOf = (text) => 1.08 * ruler.measureText(text).width;

function wrapped(text, width) {
  const lines = [""];
  for (const piece of text.match(/\s*\S+/g)?.flatMap((word) => (widthOf(word) > width ? [...word] : [word])) ?? []) {
    if (lines.at(-1) && widthOf(lines.at(-1) + piece) > width) lines.push(piece.trimStart());
    else lines[lines.length - 1] += piece;
  }
  return lines;
}

// One picture that stands alone: its heading, its panels side by side, its legend, key and notes.
function wholeFigure({ heading, panels, size: [wide, high], caption }) {
  const columns = panels.length <= 3 && panels.length * wide < 90 * EM ? panels.length : Math.ceil(Math.sqrt(panels.length));
  const [gutter, border, leading] = [2 * EM, EM, 1.4 * EM];
  const width = Math.max(44 * EM, columns * (wide + gutter) - gutter);
  // Type grows with a large picture. `y` and `room` are in its units.
  const scale = Math.max(0.9, width / (75 * EM));
  const [room, type, drawing] = [width / scale, svg("g", { transform: `scale(${scale})` }), svg("g", {})];
  let y = 0;
  const write = (text, x, limit, attributes) => {
    const lines = wrapped(text, limit);
    type.append(...lines.map((line, row) => words(line, { x, y: y + (row + 0.5) * leading, ...attributes })));
    return lines.length * leading;
  };

  for (const line of heading) y += write(line, 0, room / 1.1, { "font-size": 1.1 * EM });
  const cell = (width + gutter) / columns;
  for (let first = 0; first < panels.length; first += columns) {
    const row = panels.slice(first, first + columns);
    const centred = (at) => ((at + 0.5) * cell - gutter / 2) / scale;
    y += 0.5 * EM;
    y += Math.max(...row.map(({ title }, at) => (title ? write(title, centred(at), (cell - gutter) / scale, { "text-anchor": "middle" }) : 0)));
    row.forEach(({ picture }, at) => {
      const copy = svg("g", { transform: `translate(${centred(at) * scale - wide / 2} ${y * scale})` }, ...picture.cloneNode(true).children);
      drawing.append(copy);
    });
    y += high / scale + 0.5 * EM;
  }
  for (const row of caption.rows) {
    let [x, height] = [0, 0];
    for (const entry of row) {
      const indent = symbolWidth(entry) && symbolWidth(entry) + 0.5 * EM;
      if (x && x + indent + widthOf(entry.text) > room) [x, y, height] = [0, y + height, 0];
      type.append(svg("g", { transform: `translate(${x} ${y + leading / 2})` }, ...symbolShapes(entry, 1 / scale)));
      height = Math.max(height, write(entry.text, x + indent, room - indent, {}));
      x += indent + widthOf(entry.text) + (indent ? EM : 0.4 * EM);
    }
    y += height + 0.4 * EM;
  }
  const widest = Math.max(0, ...caption.key.map(([, name]) => widthOf(name)));
  const across = Math.max(1, Math.floor(room / (Math.min(widest, 20 * EM) + 4.5 * EM)));
  for (let first = 0; first < caption.key.length; first += across) {
    y += Math.max(...caption.key.slice(first, first + across).map(([label, name], at) => {
      write(label, at * room / across, room, { "font-weight": "bold" });
      return write(name, at * room / across + 3 * EM, room / across - 3.5 * EM, {});
    }));
  }
  for (const note of caption.notes) y += write(note, 0, room, { fill: MUTED }) + 0.3 * EM;

  for (const element of drawing.querySelectorAll("*")) {
    for (const name of ["class", "tabindex", "role", "aria-pressed"]) element.removeAttribute(name);
  }
  const box = { x: -border, y: -border, width: width + 2 * border, height: Math.ceil(y * scale) + 2 * border };
  return svg(
    "svg",
    { viewBox: Object.values(box).join(" "), width: box.width, height: box.height, "font-family": FONT, "font-size": EM, fill: INK },
    svg("rect", { ...box, fill: "white" }),
    drawing,
    type,
  );
}

function download(name, blob) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// The buttons that save a picture. `source` gives its SVG text.
function offerPicture(name, source) {
  byId(`${name}-svg`).addEventListener("click", () => download(`${name}.svg`, new Blob([source()], { type: "image/svg+xml" })));
  byId(`${name}-png`).addEventListener("click", async () => {
    const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(source())}` });
    await image.decode();
    // At least 2,400 pixels wide, which is 8 inches at 300 dpi. Phones allow 16 million pixels.
    const scale = Math.min(Math.max(3, 2400 / image.width), Math.sqrt(16e6 / image.width / image.height));
    const [width, height] = [image.width, image.height].map((side) => Math.round(scale * side));
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d").drawImage(image, 0, 0, width, height);
    canvas.toBlob((blob) => download(`${name}.png`, blob));
  });
}

// On paper the page's own heading serves, and only a warning stands above the picture.
function offerFigure(name, describe, warning) {
  const figure = (heading) => wholeFigure({ ...describe(), heading: [...heading, warning()].filter(Boolean) });
  offerPicture(name, () => new XMLSerializer().serializeToString(figure(data.heading)));
  onPaper(`${name}-printed`, () => {
    const printed = figure([]);
    printed.style.width = `${1.4 * printed.getAttribute("width")}px`;
    return [printed];
  });
}

function onPaper(id, make) {
  addEventListener("beforeprint", () => byId(id).replaceChildren(...make()));
  addEventListener("afterprint", () => byId(id).replaceChildren());
}
