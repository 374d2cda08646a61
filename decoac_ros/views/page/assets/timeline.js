// Entropy over the run, above a lane for each kind of event.

const stepsWith = (event) =>
  frames.filter((frame) => frame.events.includes(event)).map(({ step }) => step);
const anyPartial = () => frames.some((frame) => frame.beliefs.some((belief) => belief.partial));

function eventLanes() {
  const recorded = new Set(frames.filter((frame) => frame.robots).map(({ step }) => step));
  const allSteps = Array.from({ length: lastStep() }, (_, i) => i + 1);
  return [
    { style: "exchange", label: "Exchange", steps: stepsWith("exchange"), always: true },
    { style: "outage", label: "Link lost", steps: stepsWith("outage"), band: true },
    { style: "alone", label: "Alone", steps: stepsWith("alone"), band: true },
    { style: "differed", label: "Disagreed", steps: stepsWith("differed") },
    { style: "suboptimal", label: "Not optimal", steps: stepsWith("suboptimal") },
    { style: "unmade", label: "Not made", steps: stepsWith("unmade") },
    { style: "missing", label: "No record", steps: allSteps.filter((step) => !recorded.has(step)) },
  ].filter(({ steps, always }) => always || steps.length);
}

// For each robot, its stretches as [first step, last step, place]. A party has one colour.
const companyLanes = () =>
  (data.company.length ? ROBOTS : []).map((_, robot) =>
    data.company.map(({ step, places }, i) => [
      step,
      (data.company[i + 1]?.step ?? lastStep() + 2) - 1,
      places[robot],
    ]),
  );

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
    this.drawing = svg("svg", { id: "timeline", role: "img" });
    const key = VIEWS.map(({ style, name }) =>
      html("li", {}, svg("svg", {}, svg("path", { class: `curve ${style}`, d: "M0 6h26" })), name),
    );
    this.faint = html("li", {}, "faint: readings are missing");
    const heading = html(
      "div",
      { class: "key" },
      html("h3", {}, "Entropy, in nats"),
      html("ul", {}, key, this.faint),
    );
    const note = "Robots of one colour are in touch. Grey: recalled or retired. Pale red: lost.";
    this.note = html("p", {}, note);
    this.element = html("section", { class: "entropy" }, heading, this.drawing, this.note);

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
    const [events, parties] = [eventLanes(), companyLanes()];
    this.faint.hidden = !anyPartial();
    this.note.hidden = !parties.length;
    this.element.style.setProperty("--lanes", parties.length);
    const { width, height } = this.drawing.getBoundingClientRect();
    // Paper has another width, and no script runs once the page is laid out for it.
    this.drawing.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const [top, laneHeight] = [8, 16];
    const foot = height - 22;
    const floor = foot - (events.length + parties.length) * laneHeight - 6;
    this.left = 72;
    this.pitch = (width - this.left - 8) / (lastStep() + 1);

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
    const numbers = ticksBetween(1, lastStep(), width / 70, 1).map((step) =>
      svg("text", { x: this.x(step), y: foot + 15 }, String(step)),
    );
    const lanes = events.map(({ style, label: name, steps }, i) => {
      const y = floor + 6 + (i + 0.5) * laneHeight;
      const marks = this.blocks(steps, y - 5, 10);
      return svg("g", { class: `lane ${style}` }, rule(y, "level"), label(y, name), marks);
    });
    const company = parties.map((stretches, robot) => {
      const y = floor + 6 + (events.length + robot + 0.5) * laneHeight;
      const marks = stretches.map(([first, last, place]) => {
        const box = { x: this.x(first - 0.5), width: (last - first + 1) * this.pitch };
        return svg("rect", { class: ROBOTS[place]?.style ?? `is-${place}`, y: y - 5, height: 10, ...box });
      });
      return svg("g", { class: "company" }, label(y, `Robot ${ROBOTS[robot].mark}`), marks);
    });
    const bands = events.flatMap(({ band, steps }) =>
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
    if (this.faint.hidden) return [sure];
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
