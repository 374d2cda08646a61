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
const lastStep = () => data.steps ?? (frames.at(-1)?.step ?? 1) - 1;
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

// Round values between two ends, at most about `count` of them.
function ticksBetween(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const first = Math.ceil(low / gap);
  const length = Math.floor(high / gap) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * gap).toPrecision(12)));
}

// The index of the first frame at or after a step, or else the last.
function indexOfStep(step) {
  const index = frames.findIndex((frame) => frame.step >= step);
  return index < 0 ? frames.length - 1 : index;
}

// An address that ends in #step=12 opens at that step.
const stepInAddress = () => Number(/^#step=(\d+)$/.exec(location.hash)?.[1]) || null;

// Browsers ignore a page that changes its address too often, so a drag of the slider is thinned.
let [addressDue, addressTimer] = [0, null];
function keepStep(step) {
  clearTimeout(addressTimer);
  const write = () => {
    addressDue = Math.max(addressDue, performance.now() - 10000) + 500;
    history.replaceState(null, "", `#step=${step}`);
  };
  if (addressDue <= performance.now()) write();
  else addressTimer = setTimeout(write, addressDue - performance.now());
}

// Seconds since 1970, in the reader's own time zone.
function drawTime(seconds) {
  const date = new Date(1000 * seconds);
  const text = date.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
  return html("time", { datetime: date.toISOString() }, text);
}

// What any run has: its start, its algorithm, its headline figures, its warnings and two tables.
function showFigures() {
  const [algorithm, meaning] = data.algorithm;
  byId("began").replaceChildren(...(data.began ? ["Began ", drawTime(data.began)] : []));
  byId("algorithm").replaceChildren(html("code", {}, algorithm), " ", meaning);
  const tile = ([figure, total, title]) =>
    html("li", {}, html("span", {}, html("strong", {}, figure), ` ${total} `), title);
  byId("tiles").replaceChildren(...data.tiles.map(tile));
  for (const id of ["warnings", "caveats"]) {
    const list = byId(id).querySelector("ul");
    byId(id).hidden = !data[id].length;
    // A screen reader announces an alert whenever it is written.
    if (list.textContent === data[id].join("")) continue;
    list.replaceChildren(...data[id].map((text) => html("li", {}, text)));
  }
  const row = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  for (const id of ["summary", "settings"]) byId(id).replaceChildren(...data[id].map(row));
}
