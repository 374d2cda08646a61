// The run's data, and the making of elements. The scripts are joined into one module, this first.

const data = JSON.parse(document.getElementById("data").textContent);
const { frames, grid, names } = data;

// A frame's two moments.
const BEFORE = 0;
const AFTER = 1;

// The three beliefs. Each has a shape and a dash as well as a colour.
const VIEWS = [
  { style: "a", mark: "A", name: names[0] },
  { style: "b", mark: "B", name: names[1] },
  { style: "full", mark: "", name: "Full information" },
];

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// A string among the children becomes a text node, so users' text is never read as markup.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.entries(value).forEach((rule) => element.style.setProperty(...rule));
    else element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function line(points) {
  return points.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(2)} ${y.toFixed(2)}`).join("");
}
