// Entropy over the run, above a lane for each kind of event.

const stepsWith = (event) =>
  frames.filter((frame) => frame.events.includes(event)).map(({ step }) => step);
const recorded = new Set(frames.filter((frame) => frame.robots).map(({ step }) => step));
const allSteps = Array.from({ length: lastStep }, (_, i) => i + 1);
const anyPartial = frames.some((frame) => frame.beliefs.some((belief) => belief.partial));

const LANES = [
  { style: "exchange", label: "Exchange", steps: stepsWith("exchange"), always: true },
  { style: "outage", label: "Link lost", steps: stepsWith("outage"), band: true },
  { style: "alone", label: "Alone", steps: stepsWith("alone"), band: true },
  { style: "differed", label: "Disagreed", steps: stepsWith("differed") },
  { style: "suboptimal", label: "Not optimal", steps: stepsWith("suboptimal") },
  { style: "missing", label: "No record", steps: allSteps.filter((step) => !recorded.has(step)) },
].filter(({ steps, always }) => always || steps.length);

// For each robot, its stretches as [first step, last step, place]. A party has one colour.
const COMPANY = (data.company.length ? ROBOTS : []).map((_, robot) =>
  data.company.map(({ step, places }, i) => [
    step,
    (data.company[i + 1]?.step ?? lastStep + 2) - 1,
    places[robot],
  ]),
);

// Round values between two ends, at most about `count` of them.
function ticksBetween(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const first = Math.ceil(low / gap);
  const length = Math.floor(high / gap) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * gap).toPrecision(12)));
}

// Joins steps that follow each other. Each stretch is its first and last step.
function stretchesOf(steps) {
  const stretches = [];
  for (const step of steps) {
    if (stretches.at(-1)?.[1] === step - 1) stretches.at(-1)[1] = step;
    else stretches.push([step, step]);
  }
  return stretches;
}

class Timeline {
  constructor(onSeek) {
    const style = { "--lanes": COMPANY.length };
    this.drawing = svg("svg", { id: "timeline", role: "img" });
    const key = VIEWS.map(({ style, name }) =>
      html("li", {}, svg("svg", {}, svg("path", { class: `curve ${style}`, d: "M0 6h26" })), name),
    );
    if (anyPartial) key.push(html("li", {}, "faint: readings are missing"));
    const heading = html(
      "div",
      { class: "key" },
      html("h3", {}, "Entropy, in nats"),
      html("ul", {}, key),
    );
    const note =
      COMPANY.length &&
      html("p", {}, "Robots of one colour are in touch. Grey: recalled or retired. Pale red: lost.");
    this.element = html("section", { class: "entropy", style }, heading, this.drawing, note);

    const seek = (event) => {
      const x = event.clientX - this.drawing.getBoundingClientRect().left;
      if (event.buttons === 1) onSeek(indexOfStep(Math.ceil((x - this.left) / this.pitch)));
    };
    this.drawing.addEventListener("pointerdown", seek);
    this.drawing.addEventListener("pointermove", seek);
  }

  x(step) {
    return this.left + (step - 0.5) * this.pitch;
  }

  draw() {
    const { width, height } = this.drawing.getBoundingClientRect();
    const [top, laneHeight] = [8, 16];
    const foot = height - 22;
    const floor = foot - (LANES.length + COMPANY.length) * laneHeight - 6;
    this.left = 72;
    this.pitch = (width - this.left - 8) / (lastStep + 1);

    const values = frames.flatMap((frame) => frame.beliefs.flatMap((belief) => belief.entropy));
    const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const margin = Math.max(0.05 * (most - least), 0.01);
    const [low, high] = [Math.max(least - margin, 0), most + margin];
    this.y = (value) => floor - ((floor - top) * (value - low)) / (high - low);

    const label = (y, text) => svg("text", { class: "side", x: this.left - 8, y }, text);
    const rule = (y, style) =>
      svg("line", { class: style, x1: this.left, x2: width - 8, y1: y, y2: y });
    const levels = ticksBetween(low, high, 5).flatMap((value) => [
      rule(this.y(value), "level"),
      label(this.y(value), String(value)),
    ]);
    const numbers = ticksBetween(1, lastStep, width / 70, 1).map((step) =>
      svg("text", { x: this.x(step), y: foot + 15 }, String(step)),
    );
    const lanes = LANES.map(({ style, label: name, steps }, i) => {
      const y = floor + 6 + (i + 0.5) * laneHeight;
      const marks = this.blocks(steps, y - 5, 10);
      return svg("g", { class: `lane ${style}` }, rule(y, "level"), label(y, name), marks);
    });
    const company = COMPANY.map((stretches, robot) => {
      const y = floor + 6 + (LANES.length + robot + 0.5) * laneHeight;
      const marks = stretches.map(([first, last, place]) => {
        const box = { x: this.x(first - 0.5), width: (last - first + 1) * this.pitch };
        return svg("rect", { class: ROBOTS[place]?.style ?? `is-${place}`, y: y - 5, height: 10, ...box });
      });
      return svg("g", { class: "company" }, label(y, `Robot ${ROBOTS[robot].mark}`), marks);
    });
    const bands = LANES.flatMap(({ band, steps }) =>
      band ? this.blocks(steps, top, floor - top, 0) : [],
    );
    const curves = [FULL, ...(PAIR ? [0, 1] : [])].flatMap((view) => this.curve(view));
    this.needle = svg("line", { class: "needle", y1: top, y2: foot });
    this.dots = VIEWS.map(({ style }) => svg("circle", { class: `dot ${style}`, r: 4 }));
    const parts = [
      svg("g", { class: "bands" }, bands),
      levels,
      numbers,
      label(foot + 11, "Step"),
      lanes,
      company,
    ];
    this.drawing.replaceChildren(svg("g", {}, ...parts, curves, this.needle, this.dots));

    const ends = VIEWS.map(({ name }, view) => {
      const [first, last] = [frames[0], frames.at(-1)].map((frame) => frame.beliefs[view].entropy);
      return `${name}, from ${first[BEFORE].toFixed(2)} to ${last[AFTER].toFixed(2)}`;
    });
    this.drawing.setAttribute("aria-label", `Entropy over the run, in nats: ${ends.join("; ")}.`);
  }

  // An exchange is a vertical jump. Where readings are missing, only the faint line goes on.
  curve(view) {
    const through = (partialToo) =>
      trace(frames, ({ step, beliefs }) => {
        const { entropy, partial } = beliefs[view];
        const point = (value, moment) =>
          partial?.[moment] && !partialToo ? null : [this.x(step), this.y(value)];
        return entropy.map(point);
      });
    const style = `curve ${VIEWS[view].style}`;
    const sure = svg("path", { class: style, d: line(through(false)) });
    if (!anyPartial) return [sure];
    return [svg("path", { class: `${style} faint`, d: line(through(true)) }), sure];
  }

  // A block for each step if there is room to part them, or else for each stretch of steps.
  blocks(steps, y, height, inset = this.pitch > 6 ? 0.15 * this.pitch : 0) {
    const stretches = inset ? steps.map((step) => [step, step]) : stretchesOf(steps);
    return stretches.map(([first, last]) => {
      const width = Math.max((last - first + 1) * this.pitch - 2 * inset, 1);
      return svg("rect", { x: this.x(first - 0.5) + inset, y, width, height });
    });
  }

  show(index, moment) {
    const x = this.x(frames[index].step);
    fill(this.needle, { x1: x, x2: x }, []);
    this.dots.forEach((dot, view) => {
      fill(dot, { cx: x, cy: this.y(frames[index].beliefs[view].entropy[moment]) }, []);
    });
  }
}
