// The list of the fires, and the list of a team's robots.

function drawFires(onInspect) {
  const [headings, ...fires] = data.fires.table;
  const section = html(
    "section",
    { id: "fires" },
    html("h3", {}, "Fires"),
    html("p", {}, data.fires.note),
  );
  if (!headings) return section;
  const rowOf = (tag, texts) =>
    html(
      "tr",
      {},
      texts.map((text) => html(tag, {}, text)),
    );
  const rows = fires.map((texts) => {
    const row = rowOf("td", texts);
    row.addEventListener("pointerenter", () => onInspect(JSON.parse(texts[0])));
    row.addEventListener("pointerleave", () => onInspect(null));
    return row;
  });
  const table = html(
    "table",
    {},
    html("thead", {}, rowOf("th", headings)),
    html("tbody", {}, rows),
  );
  return fill(section, {}, [html("div", { tabindex: 0 }, table)]);
}

// What each robot did, in a sentence. The one in focus also has its panels.
class Roster {
  constructor(onChange) {
    this.focus = names.length > 1 ? null : 0;
    this.verdicts = ROBOTS.map(() => html("span", { class: "said" }));
    this.buttons = ROBOTS.map(({ style, mark, name }, robot) => {
      const text = html("span", {}, html("bdi", {}, name), " ", this.verdicts[robot]);
      const button = html("button", { class: style }, html("span", { class: "badge" }, mark), text);
      button.addEventListener("click", () => {
        this.focus = this.focus === robot ? null : robot;
        onChange();
      });
      return button;
    });
    this.panels = html("div");
    this.element = html(
      "section",
      { id: "roster", class: "card" },
      html("h2", {}, "Robots"),
      html(
        "p",
        {},
        `Choose a robot to pick out its path${data.lockstep ? " and see its panels" : ""}.`,
      ),
      html(
        "ul",
        {},
        this.buttons.map((button) => html("li", {}, button)),
      ),
      this.panels,
    );
  }

  show(frame, moment) {
    this.buttons.forEach((button, robot) => {
      button.setAttribute("aria-pressed", robot === this.focus);
      const end = companyAt(frame)?.places[robot] === "lost" ? "Was lost" : "Ended";
      this.verdicts[robot].textContent =
        choiceOf(frame, robot)?.verdict ?? `${end} at [${frame.at[robot].join(", ")}].`;
    });
    const panels = choiceOf(frame, this.focus)?.decisions[moment].panels ?? [];
    this.panels.className = `panels ${ROBOTS[this.focus]?.style ?? ""}`;
    this.panels.replaceChildren(...panels.map((number) => drawPanel(data.panels[number])));
  }
}
