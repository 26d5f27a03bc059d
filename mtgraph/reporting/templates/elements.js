// Making elements and formatting numbers. Users' text reaches the page only as text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const EM = 10;
const [INK, MUTED, FONT] = ["#1a1a1a", "#666666", "Helvetica, Arial, sans-serif"];

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const fixed = (value, digits) => value.toFixed(digits).replace("-", "−");
const formats = {
  name: (variable) => data.names[variable],
  text: String,
  truth: (value) => (value ? "yes" : "no"),
  whole: (number) => number.toLocaleString("en"),
  plain: (value) => fixed(value, 3),
  signed: (value) => (value < 0 ? "" : "+") + fixed(value, 3),
  share: (value) => `${Math.round(100 * value)}%`,
  pValue: (p) => (p < 1e-300 ? "<1e-300" : p < 1e-4 ? p.toExponential(1) : p.toFixed(4)),
};
const pairName = (one, other) => `${data.names[one]} ${data.link} ${data.names[other]}`;
const effectText = (value, signed = true) => (signed ? formats.signed(value) : `size ${formats.plain(value)}`);

function svg(tag, attributes, ...children) {
  const element = document.createElementNS(byId("graph").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Looks are attributes and not styles, so that a saved picture is the same in any program.
const words = (text, attributes) => svg("text", { dy: "0.35em", ...attributes }, text);

function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function hatching(x, y, side, step) {
  let d = "";
  for (let at = step; at < 2 * side; at += step) {
    const [near, far] = [Math.max(0, at - side), Math.min(at, side)];
    d += `M${x + near} ${y + far}L${x + far} ${y + near}`;
  }
  return svg("path", { d, stroke: "#bbbbbb", "stroke-width": step / 7, class: "hatch" });
}

const dashes = (width) => `${2.6 * width} ${1.1 * width}`;

function ring(radius, width, share) {
  const shape = { r: radius, "stroke-width": width, fill: "none" };
  const around = 2 * Math.PI * radius;
  const arc = { "stroke-dasharray": `${Math.max(0, share) * around} ${around}`, transform: "rotate(-90)" };
  return [
    svg("circle", { ...shape, stroke: "#e0e3e6", class: "ring" }),
    svg("circle", { ...shape, ...arc, stroke: "#56616c", class: "ring share" }),
  ];
}
