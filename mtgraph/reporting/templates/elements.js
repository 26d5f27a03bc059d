// Making elements and formatting numbers. Users' text reaches the page only as text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const EM = 10;

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const fixed = (value, digits) => value.toFixed(digits).replace("-", "−");
const formats = {
  name: (variable) => data.names[variable],
  text: String,
  whole: (number) => number.toLocaleString("en"),
  plain: (value) => fixed(value, 3),
  signed: (value) => (value < 0 ? "" : "+") + fixed(value, 3),
  share: (value) => `${Math.round(100 * value)}%`,
  pValue: (p) => (p < 1e-300 ? "<1e-300" : p < 1e-4 ? p.toExponential(1) : p.toFixed(4)),
};
const pairText = (one, other, value) => `${data.names[one]} ${data.link} ${data.names[other]}: ${formats.signed(value)}`;

function svg(tag, attributes, ...children) {
  const element = document.createElementNS(byId("graph").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}
