// The list of the fires, and the list of a team's robots.

// The entry that was chosen last. The map goes back to it when the pointer leaves another.
let chosenFire = null;

// Fills the list from `data.fires`. `onInspect` gets an entry's cell, and whether it was chosen.
function drawFires(onInspect) {
  const section = byId("fires");
  const { note, entries } = data.fires;
  const drawn = JSON.stringify(data.fires);
  if (section.drawn === drawn) return;
  section.drawn = drawn;

  const choose = (entry) => {
    chosenFire = entry;
    for (const button of section.querySelectorAll("button"))
      button.setAttribute("aria-pressed", button.value === entry.key);
    onInspect(entry.cell, true);
    document.querySelector("#row-full .cursor")?.scrollIntoView({ block: "center" });
  };
  const item = (entry) => {
    const button = drawEntry(entry);
    button.addEventListener("click", () => choose(entry));
    button.addEventListener("pointerenter", () => onInspect(entry.cell));
    button.addEventListener("pointerleave", () => onInspect(chosenFire?.cell ?? null));
    return html("li", {}, button);
  };
  const list = (...kinds) => {
    const items = entries.filter(({ kind }) => kinds.includes(kind)).map(item);
    return items.length && html("ul", { class: kinds[0] }, items);
  };
  const [known, withdrawn] = [list("known"), list("withdrawn")];
  const open = section.querySelector("details[open]") ? { open: "" } : {};
  const count = withdrawn && html("summary", {}, `Withdrawn alarms: ${withdrawn.children.length}`);
  const [focused, scrolled] = [section.querySelector(":focus"), section.querySelector("ul")?.scrollTop];
  section.replaceChildren();
  fill(section, {}, [
    note && [html("h2", {}, "Fires"), html("p", {}, note)],
    list("fire", "sighting"),
    known && [html("h2", {}, "Known hot places"), known],
    withdrawn && html("details", open, count, withdrawn),
  ]);
  section.hidden = !section.children.length;
  section.querySelector("ul")?.scrollTo(0, scrolled);
  const again = [...section.querySelectorAll("button, summary")];
  if (focused) again.find(({ value }) => value === focused.value)?.focus({ preventScroll: true });
}

function drawEntry({ key, kind, title, place, facts, found, time, picture }) {
  const text = html(
    "span",
    {},
    html("strong", {}, html("bdi", {}, title)),
    html("span", { class: "place" }, place),
    html("span", { class: "facts" }, facts),
    found && html("span", { class: "found" }, found, time && [", ", drawTime(time)]),
  );
  const image = picture && html("img", { src: picture, alt: "What the thermal camera saw" });
  const pressed = key === chosenFire?.key;
  return html("button", { class: kind, value: key, "aria-pressed": pressed }, image, text);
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
        choiceOf(frame, robot)?.verdict ?? `${end} at ${spellPlace(frame.at[robot])}.`;
    });
    const panels = choiceOf(frame, this.focus)?.decisions[moment].panels ?? [];
    this.panels.className = `panels ${ROBOTS[this.focus]?.style ?? ""}`;
    this.panels.replaceChildren(...panels.map((number) => drawPanel(data.panels[number])));
  }
}
