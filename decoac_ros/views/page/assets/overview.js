// The verdict, and the key to the maps. The live page shows both again whenever they change.

function showRuling() {
  const [ruling, figures] = data.outcome;
  byId("ruling").className = `card ${data.verdict}`;
  byId("stamp").textContent = data.verdict;
  byId("outcome").replaceChildren(html("strong", {}, ruling), figures);
}

function showKey(states) {
  byId("truth").hidden = !grid.fires;
  for (const [kind, shown] of Object.entries({
    pair: PAIR,
    large: LARGE,
    camera: data.views.some((view) => view.length),
    waypoint: grid.waypoints.length,
  })) {
    for (const item of document.querySelectorAll(`#legend .if-${kind}`)) item.hidden = !shown;
  }
  const [read, fire] = [STATES[palette.read], STATES[palette.fire]];
  const ramp = `${css(read.colour)}, ${css(read.inDoubt)} 50%, ${css(fire.inDoubt)} 50%, ${css(fire.colour)}`;
  byId("ramp").style.background = `linear-gradient(90deg, ${ramp})`;
  const key = states.map(({ colour, meaning, unsearched }) => {
    const hatch = unsearched && svg("path", { class: "unsearched", d: "M0 0h14v14H0z" });
    const swatch = svg("svg", { class: "swatch", style: { background: css(colour) } }, hatch);
    return html("li", { class: "state" }, swatch, meaning);
  });
  for (const item of document.querySelectorAll("#legend .state")) item.remove();
  byId("ramp").parentElement.after(...key);
}
