// Entropy over the run, above a lane for each kind of event.

const LANES = [
  { event: "exchange", label: "Exchange", always: true },
  { event: "outage", label: "Link lost" },
  { event: "alone", label: "Alone" },
  { event: "differed", label: "Disagreed" },
  { event: "suboptimal", label: "Not optimal" },
].filter(({ event, always }) => always || frames.some((frame) => frame.events.includes(event)));

// Round values between two ends, at most about `count` of them.
function ticksBetween(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const first = Math.ceil(low / gap);
  const length = Math.floor(high / gap) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * gap).toPrecision(12)));
}

// The stretches of frames that have an event, each as its first and last index.
function stretchesOf(event) {
  const stretches = [];
  frames.forEach((frame, index) => {
    if (!frame.events.includes(event)) return;
    if (stretches.at(-1)?.[1] === index - 1) stretches.at(-1)[1] = index;
    else stretches.push([index, index]);
  });
  return stretches;
}

class Timeline {
  constructor(onSeek) {
    this.drawing = svg("svg", { id: "timeline", role: "img" });
    const key = VIEWS.map(({ style, name }) =>
      html("li", {}, svg("svg", {}, svg("path", { class: `curve ${style}`, d: "M0 6h26" })), name),
    );
    const heading = html("div", { class: "key" }, html("h3", {}, "Entropy, in nats"), html("ul", {}, key));
    this.element = html("section", { class: "entropy" }, heading, this.drawing);

    const seek = (event) => {
      const x = event.clientX - this.drawing.getBoundingClientRect().left;
      if (event.buttons === 1) onSeek(Math.floor((x - this.left) / this.pitch));
    };
    this.drawing.addEventListener("pointerdown", seek);
    this.drawing.addEventListener("pointermove", seek);
  }

  x(index) {
    return this.left + (index + 0.5) * this.pitch;
  }

  draw() {
    const { width, height } = this.drawing.getBoundingClientRect();
    const [top, laneHeight] = [8, 16];
    const foot = height - 22;
    const floor = foot - LANES.length * laneHeight - 6;
    this.left = 72;
    this.pitch = (width - this.left - 8) / frames.length;

    const values = frames.flatMap((frame) => frame.beliefs.flatMap((belief) => belief.entropy));
    const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const margin = Math.max(0.05 * (most - least), 0.01);
    const [low, high] = [Math.max(least - margin, 0), most + margin];
    this.y = (value) => floor - ((floor - top) * (value - low)) / (high - low);

    const label = (y, text) => svg("text", { class: "side", x: this.left - 8, y }, text);
    const rule = (y, style) => svg("line", { class: style, x1: this.left, x2: width - 8, y1: y, y2: y });
    const levels = ticksBetween(low, high, 5).flatMap((value) => [
      rule(this.y(value), "level"),
      label(this.y(value), String(value)),
    ]);
    const steps = ticksBetween(frames[0].step, frames.at(-2).step, width / 70, 1).map((step) =>
      svg("text", { x: this.x(step - frames[0].step), y: foot + 15 }, String(step)),
    );
    const lanes = LANES.map(({ event, label: name }, i) => {
      const y = floor + 6 + (i + 0.5) * laneHeight;
      const marks = this.blocks(event, y - 5, 10);
      return svg("g", { class: `lane ${event}` }, rule(y, "level"), label(y, name), marks);
    });
    const bands = ["outage", "alone"].flatMap((event) => this.blocks(event, top, floor - top, 0));
    const curves = [2, 0, 1].map((view) => {
      // An exchange is a vertical jump, from the belief before it to the one after.
      const points = frames.flatMap((frame, index) =>
        frame.beliefs[view].entropy.map((value) => [this.x(index), this.y(value)]),
      );
      return svg("path", { class: `curve ${VIEWS[view].style}`, d: line(points) });
    });
    this.needle = svg("line", { class: "needle", y1: top, y2: foot });
    this.dots = VIEWS.map(({ style }) => svg("circle", { class: `dot ${style}`, r: 4 }));
    const parts = [svg("g", { class: "bands" }, bands), levels, steps, label(foot + 11, "Step"), lanes];
    this.drawing.replaceChildren(svg("g", {}, ...parts, curves, this.needle, this.dots));

    const ends = VIEWS.map(({ name }, view) => {
      const [first, last] = [frames[0], frames.at(-1)].map((frame) => frame.beliefs[view].entropy);
      return `${name}, from ${first[BEFORE].toFixed(2)} to ${last[AFTER].toFixed(2)}`;
    });
    this.drawing.setAttribute("aria-label", `Entropy over the run, in nats: ${ends.join("; ")}.`);
  }

  blocks(event, y, height, inset = this.pitch > 6 ? 1 : 0) {
    return stretchesOf(event).map(([first, last]) => {
      const width = Math.max((last - first + 1) * this.pitch - 2 * inset, 1);
      return svg("rect", { x: this.left + first * this.pitch + inset, y, width, height });
    });
  }

  show(index, moment) {
    const x = this.x(index);
    fill(this.needle, { x1: x, x2: x }, []);
    this.dots.forEach((dot, view) => {
      fill(dot, { cx: x, cy: this.y(frames[index].beliefs[view].entropy[moment]) }, []);
    });
  }
}
