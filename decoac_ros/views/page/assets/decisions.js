// The three panels of one decision.

const share = (fraction) => `${100 * fraction}%`;
const signed = (value, digits) =>
  (value < 0 ? "−" : value > 0 ? "+" : "") + Math.abs(value).toFixed(digits);

function drawPanel(panel) {
  const heading = html(
    "h3",
    {},
    html("span", {}, panel.title),
    panel.asks && html("span", { class: "tag asks" }, "asks"),
  );
  if (panel.absent) {
    return html("section", { class: "panel absent" }, heading, html("p", {}, panel.absent));
  }
  const tag = panel.estimated && html("span", { class: "tag" }, "estimated");
  const claims = html(
    "p",
    { class: "claims" },
    tag,
    panel.claims.map((text) => html("span", {}, text)),
  );
  const chart = panel.bars ? drawBars(panel) : drawGap(panel);
  return html("section", { class: "panel" }, heading, chart, claims);
}

function drawTrack(fraction, threshold) {
  return html(
    "span",
    { class: "track" },
    html("span", { class: "fill", style: { width: share(fraction) } }),
    threshold && html("span", { class: "limit", style: { left: share(threshold[0]) } }),
  );
}

function drawLimitLabel(threshold) {
  const label = threshold && html("span", { style: { "--at": share(threshold[0]) } }, threshold[1]);
  return html("div", { class: "limit-label" }, label);
}

function drawBars({ bars, threshold }) {
  const rows = bars.map(([name, p, text, kind]) =>
    html(
      "div",
      { class: `bar ${kind}` },
      html("span", { class: "name", title: kind === "mine" ? "Its choice" : name }, name),
      // The threshold is for one action, so it says nothing about a sum of several.
      drawTrack(p, kind !== "rest" && threshold),
      html("span", { class: "value" }, text),
    ),
  );
  return html("div", { class: "bars" }, drawLimitLabel(threshold), rows);
}

// The distribution of ΔJ about zero, and under it the one figure that is held against δ.
function drawGap({ stems, meter, threshold }) {
  const reach = Math.max(...stems.map(([value]) => Math.abs(value)));
  const tallest = Math.max(...stems.map(([, p]) => p));
  const x = (value) => share(0.5 + (reach && (0.38 * value) / reach));
  const [top, floor] = [16, threshold ? 86 : 128];
  const marks = stems.flatMap(([value, p, text], i) => {
    const y = floor - ((floor - top) * p) / tallest;
    const crowded = stems.some(([other, q], j) => {
      const higher = q > p || (q === p && j < i);
      return higher && Math.abs(other - value) < 0.55 * reach;
    });
    const tip = svg("title", {}, `ΔJ = ${signed(value, 4)}: ${text}`);
    return [
      svg(
        "line",
        { class: "stem", x1: x(value), x2: x(value), y1: floor, y2: Math.min(y, floor - 1) },
        tip,
      ),
      !crowded && svg("text", { x: x(value), y: y - 4 }, text),
    ];
  });
  const ticks = (reach ? [-reach, 0, reach] : [0]).flatMap((value) => [
    svg("line", { class: "axis", x1: x(value), x2: x(value), y1: floor, y2: floor + 4 }),
    svg(
      "text",
      { x: x(value), y: floor + 16 },
      value ? signed(value, reach < 10 ? 3 : 1) : "ΔJ = 0",
    ),
  ]);
  const told = stems.map(([value, , text]) => `${signed(value, 4)}: ${text}`).join("; ");
  const chart = svg(
    "svg",
    { height: floor + 20, role: "img", "aria-label": `Gap${grid ? " in nats" : ""}. ${told}` },
    svg("line", { class: "axis", x1: 0, x2: "100%", y1: floor, y2: floor }),
    ticks,
    marks,
  );
  const test =
    threshold &&
    html("div", { class: "meter" }, drawLimitLabel(threshold), drawTrack(meter, threshold));
  return html("div", { class: "gap" }, chart, test);
}
