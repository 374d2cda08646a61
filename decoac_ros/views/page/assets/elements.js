// The run's data, and the making of elements. The scripts are joined into one module, this first.

const data = JSON.parse(document.getElementById("data").textContent);
const { frames, grid, names, palette } = data;

// A frame's two moments.
const BEFORE = 0;
const AFTER = 1;

// Each robot has a letter, a colour and one of two shapes.
const ROBOTS = names.map((name, i) => {
  const mark = String.fromCharCode(65 + i);
  return { style: `${mark.toLowerCase()} ${i % 2 ? "square" : "round"}`, mark, name };
});

// The beliefs that have a map: each robot's in a pair, and last the one given every reading.
const PAIR = data.pair;
const VIEWS = [...(PAIR ? ROBOTS : []), { style: "full", mark: "", name: "Full information" }];
const FULL = VIEWS.length - 1;

// On a large grid, the search as a whole comes first and gets the most room.
const LARGE = grid && Math.max(grid.rows, grid.cols) > 20;
const lastStep = data.steps ?? (frames.at(-1)?.step ?? 1) - 1;
const companyAt = (frame) => data.company.findLast(({ step }) => step <= frame.step);
const choiceOf = (frame, robot) => data.choices[frame.robots?.[robot]];

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// A string among the children becomes a text node, so users' text is never read as markup.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style")
      Object.entries(value).forEach((rule) => element.style.setProperty(...rule));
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

// An SVG path through points. A null among them lifts the pen.
function line(points) {
  const to = (point, i) =>
    `${points[i - 1] ? "L" : "M"}${point[0].toFixed(2)} ${point[1].toFixed(2)}`;
  return points.map((point, i) => (point ? to(point, i) : "")).join("");
}

// The points that frames give, with the pen lifted over any steps that the record lacks.
function trace(some, pointsOf) {
  const follows = (frame, i) => frame.step === some[i - 1]?.step + 1;
  return some.flatMap((frame, i) => [...(follows(frame, i) ? [] : [null]), ...pointsOf(frame)]);
}

// The index of the first frame at or after a step, or else the last.
function indexOfStep(step) {
  const index = frames.findIndex((frame) => frame.step >= step);
  return index < 0 ? frames.length - 1 : index;
}

// What any run has: its algorithm, its headline figures, its warnings and its two tables.
function showFigures() {
  const [algorithm, meaning] = data.algorithm;
  byId("algorithm").replaceChildren(html("code", {}, algorithm), " ", meaning);
  for (const id of ["tiles", "summary", "settings"]) byId(id).replaceChildren();
  for (const [figure, total, title] of data.tiles) {
    const value = html("span", {}, html("strong", {}, figure), ` ${total} `);
    byId("tiles").append(html("li", {}, value, title));
  }
  for (const id of ["warnings", "caveats"]) {
    byId(id).hidden = !data[id].length;
    const items = data[id].map((text) => html("li", {}, text));
    byId(id).querySelector("ul").replaceChildren(...items);
  }
  for (const id of ["summary", "settings"]) {
    for (const [name, value] of data[id]) {
      byId(id).append(html("div", {}, html("dt", {}, name), html("dd", {}, value)));
    }
  }
}
