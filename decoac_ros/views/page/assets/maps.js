// One belief as a map: a canvas with a pixel for each cell, under a drawing of all the rest.

const STATES = palette.states;
const RECENT_STEPS = 10;
const MOST_LABELS = 99;
const waypoints = new Map(grid.waypoints.map(([cell, ...shift]) => [cell, shift]));

const css = (colour) => `rgb(${colour})`;
const placeOf = (cell) => [Math.floor(cell / grid.cols), cell % grid.cols];
const cellAt = ([row, col]) => row * grid.cols + col;
const ring = ([x, y], radius) => `M${x - radius} ${y}a${radius} ${radius} 0 1 0 0-.01z`;

// A cell, and where its waypoint is in the map's frame, if that is known.
function spellPlace([row, col]) {
  if (!grid.frame) return `[${row}, ${col}]`;
  const { origin, yaw, cellSize } = grid.frame;
  const [right, down] = waypoints.get(cellAt([row, col])) ?? [0, 0];
  const [along, up] = [col + 0.5 + right, grid.rows - row - 0.5 - down].map((n) => n * cellSize);
  const x = origin[0] + along * Math.cos(yaw) - up * Math.sin(yaw);
  const y = origin[1] + along * Math.sin(yaw) + up * Math.cos(yaw);
  // A tie goes to the even digit, as in the sentences that Python wrote.
  const spell = (m) => (Math.abs(8 * m) % 4 === 1 ? m - Math.sign(m) / 1000 : m).toFixed(2);
  return `[${row}, ${col}] (x = ${spell(x)} m, y = ${spell(y)} m)`;
}

// A bar of a round length, as a share of the map's width, so that it is right at any size.
function drawScale() {
  const across = grid.cols * grid.frame.cellSize;
  const metres = ticksBetween(0, across, 8)[1];
  const bar = html("span", { style: { width: `${(100 * metres) / across}%` } });
  return html("div", { class: "scale" }, bar, `${metres} m`);
}

// Rounding never makes a doubtful cell certain.
function percent(p, digits) {
  const least = p > 0 && p < 1 ? 10 ** -digits : 0;
  return clamp(100 * p, least, 100 - least).toFixed(digits);
}

function shade({ colour, inDoubt }, p) {
  const doubt = 1 - Math.abs(2 * p - 1);
  return colour.map((sure, channel) => sure + (inDoubt[channel] - sure) * doubt);
}

// The states that some cell is in at some time.
function statesShown() {
  const beliefs = frames.flatMap((frame) => frame.beliefs);
  const changes = beliefs.flatMap(({ cells, states = [] }) => [...cells.flat(), ...states]);
  const shown = new Set([...grid.states, ...changes].map((change) => change.at(-1)));
  return STATES.filter((_, state) => shown.has(state));
}

// Every cell of one belief. It begins as the prior.
class Belief {
  constructor() {
    this.fire = new Float64Array(grid.rows * grid.cols).fill(grid.prior[0]);
    this.fire.set(grid.prior);
    this.states = new Uint8Array(this.fire.length);
    this.read = new Uint8Array(this.fire.length);
    this.unshared = new Map();
    this.take({ states: grid.states, cells: [] });
  }

  // Applies one frame's changes, up to a moment.
  take({ states = [], cells }, moment = AFTER) {
    for (const [first, count, state] of states) this.states.fill(state, first, first + count);
    for (const [cell, p, count, state] of cells.slice(0, moment + 1).flat()) {
      this.fire[cell] = p;
      this.states[cell] = state;
      this.read[cell] = 1;
      if (count) this.unshared.set(cell, count);
      else this.unshared.delete(cell);
    }
  }
}

// Replays the changes up to a moment. A run has a few for each step, so this is quick.
function beliefAt(view, index, moment) {
  const belief = new Belief();
  for (let i = 0; i <= index; i++) belief.take(frames[i].beliefs[view], i < index ? AFTER : moment);
  return belief;
}

class BeliefMap {
  constructor(view, onInspect) {
    this.view = view;
    this.canvas = html("canvas", { width: grid.cols, height: grid.rows });
    this.drawing = svg("svg");
    this.caption = html("figcaption");
    const shape = { "--shape": grid.cols / grid.rows };
    this.box = html("div", { class: "map", role: "img" }, this.canvas, this.drawing);
    this.element = html("figure", { style: shape }, this.box, grid.frame && drawScale(), this.caption);

    const point = (event) => {
      const box = this.box.getBoundingClientRect();
      const row = Math.floor(((event.clientY - box.top) / box.height) * grid.rows);
      const col = Math.floor(((event.clientX - box.left) / box.width) * grid.cols);
      onInspect([row, col]);
    };
    this.box.addEventListener("pointermove", point);
    this.box.addEventListener("pointerdown", point);
    this.box.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") onInspect(null);
    });
  }

  // With a robot in `focus`, the other robots' paths are faint.
  show(index, moment, focus, belief = beliefAt(this.view, index, moment)) {
    const frame = frames[index];
    this.belief = belief;
    this.entropy = frame.beliefs[this.view].entropy[moment];
    this.partial = Boolean(frame.beliefs[this.view].partial?.[moment]);
    this.element.classList.toggle("partial", this.partial);
    this.size = this.box.getBoundingClientRect().width / grid.cols;
    // Paper has another width, and no script runs once the page is laid out for it.
    this.drawing.setAttribute("viewBox", `0 0 ${grid.cols * this.size} ${grid.rows * this.size}`);
    this.cursor = svg("path", { class: "cursor" });
    this.paint();
    const front = this.view === FULL ? focus : this.view;
    const order = [...names.keys()].sort((a, b) => (a === front) - (b === front) || b - a);
    this.drawing.replaceChildren(
      this.ground(),
      ...(frame.views ? order : []).map((robot) => this.sight(robot, frame)),
      this.walls(),
      ...order.map((robot) => this.path(robot, index, front !== null && robot !== front)),
      ...order.map((robot) => this.plan(robot, frame, moment)),
      this.knownHot(),
      this.marks(),
      ...order.map((robot) => this.robot(robot, frame)),
      this.cursor,
      this.labels(),
    );
    const likely = this.belief.states.filter((state) => state === palette.fire).length;
    const places = frame.at.map((place, robot) => `${names[robot]} is at ${spellPlace(place)}`);
    const text = `${likely} cells are more likely on fire than not; ${places.join("; ")}`;
    this.box.setAttribute("aria-label", `${VIEWS[this.view].name}, belief: ${text}.`);
  }

  // Outlines a cell and tells of it in the caption. With no cell, tells of the whole belief.
  inspect(place) {
    const { size } = this;
    const [x, y] = this.corner(cellAt(place ?? [0, 0]));
    const outline = `M${x} ${y}h${size}v${size}h${-size}z`;
    const halo = ring([x + size / 2, y + size / 2], Math.max(size, 16));
    this.cursor.setAttribute("d", place ? outline + halo : "");
    this.caption.textContent = place
      ? `${spellPlace(place)} ${this.about(cellAt(place))}`
      : this.whole();
  }

  whole() {
    if (this.partial) return "Partial: the record lacks readings";
    const unshared = [...this.belief.unshared.values()].reduce((sum, count) => sum + count, 0);
    const lacks = unshared ? ` · lacks ${unshared} reading${unshared > 1 ? "s" : ""}` : "";
    return `Entropy ${this.entropy.toFixed(2)} nats${lacks}`;
  }

  about(cell) {
    const [state, p] = [this.belief.states[cell], this.belief.fire[cell]];
    const unshared = this.belief.unshared.get(cell);
    const { meaning, hasFigure } = STATES[state];
    // A wall or an obstacle may have floor in its cell that a camera has yet to read.
    const unsearched = STATES[state].unsearched || (!hasFigure && p && !this.belief.read[cell]);
    const parts = [
      unsearched && "not searched",
      // The figure tells these two apart.
      ![palette.read, palette.fire].includes(state) && meaning,
      (hasFigure || p) && `${unsearched ? "prior " : ""}P(fire) ${percent(p, 1)}%`,
      unshared && `lacks ${unshared}`,
      grid.fires?.includes(cell) && "real fire",
    ];
    return parts.filter(Boolean).join(" · ");
  }

  paint() {
    const image = new ImageData(grid.cols, grid.rows);
    const { fire, states } = this.belief;
    const shades = STATES.map(() => new Map());
    image.data.fill(255);
    states.forEach((state, cell) => {
      const p = fire[cell];
      if (!shades[state].has(p)) shades[state].set(p, shade(STATES[state], p));
      image.data.set(shades[state].get(p), 4 * cell);
    });
    this.canvas.getContext("2d").putImageData(image, 0, 0);
  }

  corner(cell) {
    const [row, col] = placeOf(cell);
    return [col * this.size, row * this.size];
  }

  // The robots keep a little off a cell's waypoint, so that no path hides another.
  centre([row, col], robot, aside = PAIR ? 0.06 : 0.2) {
    const shift = 0.5 + aside * (names.length > 1 ? (2 * robot) / (names.length - 1) - 1 : 0);
    const [right, down] = waypoints.get(cellAt([row, col])) ?? [0, 0];
    return [(col + right + shift) * this.size, (row + down + shift) * this.size];
  }

  ground() {
    const { size } = this;
    let rules = "";
    for (let row = 1; size > 14 && row < grid.rows; row++)
      rules += `M0 ${row * size}h${grid.cols * size}`;
    for (let col = 1; size > 14 && col < grid.cols; col++)
      rules += `M${col * size} 0v${grid.rows * size}`;
    return svg(
      "g",
      {},
      svg("path", { class: "unsearched", d: this.unsearched() }),
      svg("path", { class: "rules", d: rules }),
    );
  }

  walls() {
    const { size } = this;
    const edges = grid.edges.map(
      ([first, second]) => `M${this.corner(second)}${second - first < grid.cols ? "v" : "h"}${size}`,
    );
    const dots = [...(size >= 10 ? waypoints.keys() : [])].map(
      (cell) => `M${this.centre(placeOf(cell), 0, 0)}h0`,
    );
    const stroke = { "stroke-width": clamp(0.2 * size, 1.5, 5) };
    return svg(
      "g",
      {},
      svg("path", { class: "edges", d: edges.join(""), ...stroke }),
      svg("path", { class: "waypoints", d: dots.join(""), ...stroke }),
    );
  }

  // The floor that was not searched, as a rectangle for each run of it along a row.
  unsearched() {
    const { size } = this;
    const is = (cell) => STATES[this.belief.states[cell]].unsearched;
    let runs = "";
    for (let cell = 0; cell < this.belief.states.length; cell++) {
      if (!is(cell)) continue;
      const first = cell;
      while ((cell + 1) % grid.cols && is(cell + 1)) cell++;
      const length = (cell + 1 - first) * size;
      runs += `M${this.corner(first)}h${length}v${size}h${-length}z`;
    }
    return runs;
  }

  // The outline of what a robot's camera saw as it arrived. A tint would pass for another state.
  sight(robot, frame) {
    const { size } = this;
    const [row, col] = frame.at[robot];
    const view = data.views[frame.views[robot]];
    const seen = new Set(view.map(String));
    const sides = view.flatMap(([down, right]) => {
      const [x, y] = [(col + right) * size, (row + down) * size];
      return [
        !seen.has(`${down - 1},${right}`) && `M${x} ${y}h${size}`,
        !seen.has(`${down + 1},${right}`) && `M${x} ${y + size}h${size}`,
        !seen.has(`${down},${right - 1}`) && `M${x} ${y}v${size}`,
        !seen.has(`${down},${right + 1}`) && `M${x + size} ${y}v${size}`,
      ];
    });
    const d = sides.filter(Boolean).join("");
    return svg(
      "g",
      { class: ROBOTS[robot].style },
      svg("path", { class: "sight-casing", d }),
      svg("path", { class: "sight", d }),
    );
  }

  // A known-hot place is a disc with its name, so that nobody takes it for a fire.
  knownHot() {
    const places = data.fires.entries.filter(({ disc }) => disc);
    const parts = places.flatMap(({ disc, title }) => {
      const [x, y, radius] = disc.map((cells) => cells * this.size);
      const third = Math.floor((3 * disc[0]) / grid.cols);
      const below = y + radius + 14 < grid.rows * this.size;
      const at = {
        x: x + radius * (clamp(third, 0, 2) - 1),
        y: below ? y + radius + 12 : y - radius - 4,
        "text-anchor": ["start", "middle", "end"][clamp(third, 0, 2)],
      };
      return [svg("path", { d: ring([x, y], radius) }), svg("text", at, title)];
    });
    return svg("g", { class: "known-hot" }, parts);
  }

  // Each fire's number in the list, which is all that ties the two together on paper.
  labels() {
    const burns = ({ number, cell }) => number && this.belief.states[cellAt(cell)] === palette.fire;
    const fires = this.view === FULL ? data.fires.entries.slice(0, MOST_LABELS).filter(burns) : [];
    const labels = fires.map(({ number, cell }) => {
      const [x, y] = this.corner(cellAt(cell));
      const aside = LARGE ? Math.max(0.3 * this.size, 4) + 4 : -4;
      const at = { x: Math.max(x - aside, 7), y: Math.max(y - aside, 7) };
      return svg("text", at, String(number));
    });
    return svg("g", { class: "labels" }, labels);
  }

  marks() {
    const { size } = this;
    const roomy = size >= 28;
    const notch = roomy ? Math.min(0.3 * size, 18) : 0.6 * size;
    const notches = [...this.belief.unshared.keys()].map(
      (cell) => `M${this.corner(cell)}h${notch}l${-notch} ${notch}z`,
    );
    const side = roomy ? Math.min(0.38 * size, 24) : 0.7 * size;
    const [right, down] = roomy ? [size - side - 1, 2] : [0.15 * size, 0.15 * size];
    const flames = ((size >= 4 && grid.fires) || []).map((cell) => {
      const [x, y] = this.corner(cell);
      const box = { x: x + right, y: y + down, width: side, height: side };
      return svg("use", { class: "flame", href: "#flame", ...box });
    });
    const numbers = [...(roomy ? this.belief.fire : [])].map((p, cell) => {
      const [x, y] = this.corner(cell);
      const text = percent(p, 0);
      const at = { x: x + 0.07 * size, y: y + 0.92 * size, "font-size": clamp(0.27 * size, 9, 15) };
      const { hasFigure } = STATES[this.belief.states[cell]];
      return hasFigure && svg("text", { class: "number", ...at }, text);
    });
    // One small cell is easy to miss, and a path may cover it. So a likely fire gets a ring.
    const radius = Math.max(0.8 * size, 5);
    const rings = [];
    this.belief.states.forEach((state, cell) => {
      if (!LARGE || state !== palette.fire || !this.belief.read[cell]) return;
      const middle = this.corner(cell).map((edge) => edge + size / 2);
      rings.push(ring(middle, radius));
    });
    return svg(
      "g",
      {},
      svg("path", { class: "unshared", d: notches.join("") }),
      svg("path", { class: "likely", d: rings.join("") }),
      flames,
      numbers,
    );
  }

  path(robot, index, other) {
    const points = trace(frames.slice(0, index + 1), (frame) => [
      this.centre(frame.at[robot], robot),
    ]);
    const recent = line(points.slice(-RECENT_STEPS - 1));
    const width = clamp(0.08 * this.size, 1.6, 3.5);
    return svg(
      "g",
      { class: `path ${ROBOTS[robot].style} ${other ? "other" : ""}` },
      svg("path", { class: "old", d: line(points), "stroke-width": (LARGE ? 0.9 : 0.6) * width }),
      svg("path", { class: "casing", d: recent, "stroke-width": width + 2 }),
      svg("path", { d: recent, "stroke-width": width }),
    );
  }

  // A robot's map has the plan that it held at the moment shown, and the full one has the final plans.
  plan(robot, frame, moment) {
    const group = svg("g", { class: `plan ${ROBOTS[robot].style}` });
    if (!frame.robots || ![robot, FULL].includes(this.view)) return group;
    const { route } = choiceOf(frame, robot).decisions[this.view === FULL ? AFTER : moment];
    if (!route.length) return group;
    const [row, col] = frame.at[robot];
    const points = route.map(([down, right]) => this.centre([row + down, col + right], robot));
    const [x, y] = points.at(-1);
    const radius = clamp(0.1 * this.size, 2, 6);
    const dots = {
      d: line(points),
      "stroke-width": radius,
      "stroke-dasharray": `0 ${1.7 * radius}`,
    };
    return fill(group, {}, [svg("path", dots), svg("circle", { cx: x, cy: y, r: radius })]);
  }

  robot(robot, frame) {
    const radius = clamp(0.27 * this.size, 7, 17);
    const together = frame.at.filter((at) => cellAt(at) === cellAt(frame.at[robot])).length > 1;
    const [x, y] = this.centre(
      frame.at[robot],
      robot,
      together ? (0.6 * radius) / this.size : 0.03,
    );
    const side = 1.8 * radius;
    const body =
      robot % 2
        ? svg("rect", { x: x - side / 2, y: y - side / 2, width: side, height: side, rx: 3 })
        : svg("circle", { cx: x, cy: y, r: radius });
    const letter = svg("text", { x, y, "font-size": 1.25 * radius }, ROBOTS[robot].mark);
    const lost = companyAt(frame)?.places[robot] === "lost" ? "gone" : "";
    return svg("g", { class: `robot ${ROBOTS[robot].style} ${lost}` }, body, letter);
  }
}
