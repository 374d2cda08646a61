// The page of a run on a model that is not a grid: each robot's belief and decision, step by step.

const slider = byId("slider");
const nextExchange = () => frames.findIndex((frame, i) => i > slider.value && frame.exchange);

function show() {
  const frame = frames[slider.value];
  byId("step").textContent = `Step ${frame.step} of ${data.steps}`;
  byId("headline").textContent = frame.headline;
  byId("skip").disabled = nextExchange() < 0;
  const rows = frame.rows.map(([verdict, panels], view) => {
    const { style, mark, name } = ROBOTS[view] ?? VIEWS[FULL];
    const badge = mark && html("span", { class: "badge" }, mark);
    return html(
      "section",
      { class: `card ${style}` },
      html("h2", {}, badge, html("bdi", {}, name)),
      html("p", { class: "verdict" }, verdict),
      html("div", { class: "panels" }, panels.map((number) => drawPanel(data.panels[number]))),
    );
  });
  byId("beliefs").replaceChildren(...rows);
}

function seek(index) {
  slider.value = index;
  keepStep(frames[index].step);
  show();
}

function followAddress() {
  slider.value = indexOfStep(stepInAddress() ?? 0);
  show();
}

showFigures();
byId("player").hidden = !frames.length;
if (frames.length) {
  const marks = frames.map((frame, i) => (frame.exchange ? `M${i + 0.1} 0h.8v1h-.8z` : ""));
  fill(byId("exchanges"), { viewBox: `0 0 ${frames.length} 1` }, [svg("path", { d: marks.join("") })]);
  slider.max = frames.length - 1;
  slider.addEventListener("input", () => seek(slider.value));
  byId("skip").addEventListener("click", () => seek(nextExchange()));
  addEventListener("hashchange", followAddress);
  slider.focus({ preventScroll: true });
  followAddress();
}
