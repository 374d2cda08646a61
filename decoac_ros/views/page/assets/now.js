// The run as it is now, drawn by the report's own scripts. Each robot is at its own latest step.

// Until a robot is chosen, only this many steps of each path are drawn, however long the run is.
const TRAIL = 200;

function spellAge(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

class Now {
  constructor() {
    this.belief = new Belief();
    this.entropy = [0, 0];
    this.paths = names.map(() => []);
    this.inspected = null;
    this.dueAt = 0;
    this.map = new BeliefMap(FULL, (place) => this.inspect(place));
    this.roster = new Roster(() => this.draw());

    document.querySelector(".eyebrow").textContent = "DecOAC search";
    document.querySelector("h1").textContent = data.title;
    for (const part of document.querySelectorAll("#controls, footer, .if-replay")) part.remove();
    // The map comes straight after the verdict, with the fires and the robots beside it.
    byId("player").after(document.querySelector("header"));
    const map = html("div", {}, this.map.element, byId("legend"));
    const detail = html("div", { class: "detail" }, byId("fires"), this.roster.element);
    const parts = [html("h2", {}, "Every reading heard so far"), map, detail];
    byId("rows").append(html("section", { id: "row-full", class: "card row full" }, parts));
    byId("rows").classList.toggle("building", LARGE);
    new ResizeObserver(() => (this.outdated = true)).observe(this.map.box);
  }

  // Takes the parts that are new, and the changes to the map.
  take({ search, fires, pulse }, changes) {
    for (const change of changes) {
      this.belief.take(change);
      this.entropy = change.entropy;
      for (const [robot, step, ...cell] of change.arrivals) this.paths[robot][step] = cell;
      this.outdated = true;
    }
    if (fires) {
      data.fires = fires;
      drawFires((place, chosen) => this.inspect(place, chosen));
      this.outdated = true;
    }
    if (search) {
      Object.assign(data, search);
      showFigures();
      showRuling();
    }
    if (pulse) {
      const places = pulse.robots.map(({ silent }) => silent && "lost");
      this.outdated ||= `${places}` !== `${data.company[0]?.places}`;
      [this.robots, data.company] = [pulse.robots, [{ step: 0, places }]];
    }
  }

  // `age` is how many seconds old the last news is. A large map takes a tenth of the time at most.
  show(age) {
    if (this.outdated && performance.now() >= this.dueAt && !document.hidden) this.draw();
    this.robots.forEach(({ doing, driver, silence, silent }, robot) => {
      const path = this.paths[robot];
      const since = silence + age;
      const heard = since < STALE ? "Heard just now" : `Last heard ${spellAge(since)} ago`;
      const lines = [
        doing && html("bdi", { class: "doing" }, since < STALE ? doing : `Last word: ${doing}`),
        driver && html("span", {}, `Driver: ${driver}`),
        path.length && html("span", {}, `Step ${path.length - 1}, at ${spellPlace(path.at(-1))}`),
        html("span", { class: "heard" }, silence === null ? "Never heard" : heard),
      ].filter(Boolean);
      const said = this.roster.verdicts[robot];
      if (said.textContent !== lines.map((line) => line.textContent).join(""))
        said.replaceChildren(...lines);
      this.roster.buttons[robot].classList.toggle("silent", silent);
    });
  }

  draw() {
    const began = performance.now();
    const beliefs = [{ entropy: this.entropy }];
    const { focus, buttons } = this.roster;
    const longest = Math.max(1, ...this.paths.map((path) => path.length));
    frames.length = focus === null ? Math.min(longest, TRAIL) : longest;
    // The last frame has each robot's latest step. Over a step that was not heard, it stands still.
    let at = this.paths.map((path, robot) => path.at(-1) ?? data.starts[robot]);
    for (let step = frames.length - 1; step >= 0; step--) {
      const back = frames.length - step;
      at = this.paths.map((path, robot) => path[path.length - back] ?? at[robot]);
      frames[step] = { step, at, beliefs };
    }
    buttons.forEach((button, robot) => button.setAttribute("aria-pressed", robot === focus));
    this.map.show(frames.length - 1, AFTER, focus, this.belief);
    this.map.inspect(this.inspected);
    const shown = new Set(this.belief.states);
    showKey(STATES.filter((_, state) => shown.has(state)));
    this.outdated = false;
    this.dueAt = began + 10 * (performance.now() - began);
  }

  inspect(place, aloud = false) {
    this.inspected = place && [
      clamp(place[0], 0, grid.rows - 1),
      clamp(place[1], 0, grid.cols - 1),
    ];
    this.map.caption.setAttribute("aria-live", aloud ? "polite" : "off");
    if (this.map.belief) this.map.inspect(this.inspected);
  }

  // An alarm, as the list of fires shows it.
  drawAlarm(entry) {
    return html("li", {}, [...drawEntry(entry).children]);
  }
}
