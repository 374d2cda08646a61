// Lays out the page, and keeps it at the chosen step.

class Player {
  constructor() {
    this.index = 0;
    this.preferred = BEFORE;
    this.inspected = null;
    this.timer = null;
    this.timeline = new Timeline((index) => this.seek(index));
    this.rows = VIEWS.map((_, view) => this.addRow(view));
    this.roster = PAIR ? null : new Roster(() => this.show());
    if (this.roster) byId("rows").append(this.roster.element);
    if (LARGE || data.sweep) byId("rows").prepend(byId("row-full"));
    byId("rows").classList.toggle("building", LARGE);
    byId("rows").classList.toggle("search", data.sweep);
    byId("rows").classList.toggle("no-panels", PAIR && !data.lockstep);
    byId("rows").classList.toggle("large", Math.max(grid.rows, grid.cols) > 12);
    byId("slider").max = frames.length - 1;
    this.listen();
    this.followAddress();
  }

  addRow(view) {
    const { style, mark, name } = VIEWS[view];
    const map = new BeliefMap(view, (place) => this.inspect(place));
    const heading = html(
      "h2",
      {},
      mark && html("span", { class: "badge" }, mark),
      html("bdi", {}, name),
    );
    const verdict = html("p", { class: "verdict" });
    const body = mark ? html("div", { class: "panels" }) : this.timeline.element;
    const parts = [heading, map.element, html("div", { class: "detail" }, verdict, body)];
    const id = `row-${mark.toLowerCase() || style}`;
    byId("rows").append(html("section", { id, class: `card row ${style}` }, parts));
    return { map, verdict, body };
  }

  listen() {
    byId("slider").addEventListener("input", (event) => this.seek(Number(event.target.value)));
    byId("back").addEventListener("click", () => this.seek(this.index - 1));
    byId("forward").addEventListener("click", () => this.seek(this.index + 1));
    byId("play").addEventListener("click", () => this.play(!this.timer));
    byId("skip").addEventListener("click", () => this.seek(this.exchange(1)));
    [...byId("moments").children].forEach((button, moment) => {
      button.addEventListener("click", () => this.prefer(moment));
    });
    byId("truth").addEventListener("change", (event) => {
      byId("rows").classList.toggle("no-truth", !event.target.checked);
    });
    addEventListener("keydown", (event) => this.press(event));
    addEventListener("hashchange", () => this.followAddress());
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width !== this.width) requestAnimationFrame(() => this.redraw());
      this.width = contentRect.width;
    }).observe(byId("rows"));
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[
      event.key
    ];
    const actions = {
      arrowleft: () => this.seek(this.index - 1),
      arrowright: () => this.seek(this.index + 1),
      n: () => this.seek(this.exchange(1)),
      p: () => this.seek(this.exchange(-1)),
      b: () => this.prefer(1 - this.preferred),
      escape: () => this.inspect(null),
      // On a button or a checkbox, the space bar presses that.
      " ": !event.target.matches("button, summary, [type=checkbox]") && (() => this.play(!this.timer)),
    };
    const action =
      event.shiftKey && arrow ? () => this.nudge(arrow) : actions[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  }

  // A sweep opens at its result, unless the address has a step.
  followAddress() {
    this.index = indexOfStep(stepInAddress() ?? (data.sweep ? Infinity : 0));
    this.redraw();
  }

  // The nearest frame with an exchange in this direction, or else the present one.
  exchange(direction) {
    for (let i = this.index + direction; frames[i]; i += direction) {
      if (frames[i].events.includes("exchange")) return i;
    }
    return this.index;
  }

  seek(index) {
    this.index = clamp(index, 0, frames.length - 1);
    this.play(false);
    this.show();
  }

  // The list of fires tells of the end of the run, so choosing one goes there.
  pointAtFire(place, chosen) {
    if (chosen) this.seek(frames.length - 1);
    this.inspect(place, true);
  }

  prefer(moment) {
    this.preferred = moment;
    this.show();
  }

  play(on) {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").setAttribute("aria-label", on ? "Pause" : "Play");
    byId("status").setAttribute("aria-live", on ? "off" : "polite");
    if (!on) return keepStep(frames[this.index].step);
    if (this.index === frames.length - 1) this.index = 0;
    this.show();
    const advance = () => {
      this.index = Math.min(this.index + 1, frames.length - 1);
      if (this.index === frames.length - 1) this.play(false);
      else keepStep(frames[this.index].step);
      this.show();
    };
    this.timer = setInterval(advance, clamp(30000 / frames.length, 60, 700));
  }

  nudge([down, right]) {
    const from = this.inspected;
    this.inspect(from ? [from[0] + down, from[1] + right] : frames[this.index].at[0], true);
  }

  inspect(place, aloud = false) {
    this.inspected = place && [
      clamp(place[0], 0, grid.rows - 1),
      clamp(place[1], 0, grid.cols - 1),
    ];
    for (const { map } of this.rows) {
      map.caption.setAttribute("aria-live", aloud ? "polite" : "off");
      map.inspect(this.inspected);
    }
  }

  redraw() {
    this.timeline.draw();
    this.show();
  }

  show() {
    const { index } = this;
    const frame = frames[index];
    // Where no robot planned before the exchange, there is only the moment after it to show.
    const moment = frame.twice ? this.preferred : AFTER;
    const step = frame.robots
      ? `Step ${frame.step}${data.steps ? ` of ${data.steps}` : ""}`
      : "End";
    byId("slider").value = index;
    byId("slider").setAttribute("aria-valuetext", step);
    byId("step").textContent = step;
    byId("headline").textContent = frame.headline;
    byId("company").textContent = companyAt(frame)?.text ?? "";
    byId("skip").disabled = this.exchange(1) === index;
    byId("moments").classList.toggle("idle", !frame.twice);
    [...byId("moments").children].forEach((button, i) =>
      button.setAttribute("aria-pressed", i === moment),
    );

    this.rows.forEach(({ map, verdict, body }, view) => {
      map.show(index, moment, this.roster?.focus ?? null);
      if (view === FULL) {
        verdict.textContent = frame.judgement ?? "The last belief, given every robot's readings.";
        return;
      }
      const robot = choiceOf(frame, view);
      const panels = robot?.decisions[moment].panels ?? [];
      verdict.textContent = robot?.verdict ?? "Its last belief in the record.";
      body.replaceChildren(...panels.map((number) => drawPanel(data.panels[number])));
    });
    this.roster?.show(frame, moment);
    this.inspect(this.inspected);
    this.timeline.show(index, moment);
  }
}

showFigures();
showRuling();
showKey(statesShown());
byId("player").hidden = !frames.length;
const player = frames.length ? new Player() : null;
drawFires((place, chosen) => player?.pointAtFire(place, chosen));
