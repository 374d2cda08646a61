// The banner that stays until its alarms are acknowledged, and the sound that goes with it.

const MOST_IN_BANNER = 20;
const element = (id) => document.getElementById(id);

// A browser stays mute until the page has been touched, so the button says which it is.
class Sound {
  constructor() {
    this.wanted = true;
    this.nextAt = 0;
    element("sound").addEventListener("click", () => {
      this.wanted = element("sound").textContent.endsWith("on");
      this.wake();
      if (this.wanted) this.context.resume().then(() => this.play([880]));
    });
    for (const event of ["click", "keydown", "visibilitychange"])
      addEventListener(event, ({ target }) => target.id === "sound" || this.wake());
  }

  get on() {
    return this.wanted && this.context?.state === "running";
  }

  wake() {
    if (navigator.userActivation?.hasBeenActive ?? true) {
      this.context ??= new AudioContext();
      this.context.resume();
    }
    // A phone whose screen is off runs no page. Only some browsers, and only on loopback, obey.
    navigator.wakeLock?.request().catch(() => {});
  }

  show() {
    element("sound").textContent = `Turn the sound ${this.on ? "off" : "on"}`;
  }

  ring() {
    if (performance.now() < this.nextAt) return;
    this.nextAt = performance.now() + 2000;
    this.play([1320, 990, 1320, 990]);
    if (this.wanted && this.context) navigator.vibrate?.([400, 200, 400]);
  }

  play(pitches) {
    if (!this.on) return;
    const { context } = this;
    const tone = new OscillatorNode(context, { type: "triangle" });
    pitches.forEach((pitch, i) => tone.frequency.setValueAtTime(pitch, context.currentTime + i / 4));
    tone.connect(new GainNode(context, { gain: 0.5 })).connect(context.destination);
    tone.start();
    tone.stop(context.currentTime + pitches.length / 4);
  }
}

// What this browser has acknowledged. With no storage, a reload raises the alarms again.
class Acknowledged extends Set {
  constructor() {
    super();
    try {
      for (const id of JSON.parse(localStorage.getItem("decoac acknowledged"))) this.add(id);
    } catch {}
  }

  save(ids) {
    for (const id of [...new Acknowledged(), ...ids]) this.add(id);
    try {
      localStorage.setItem("decoac acknowledged", JSON.stringify([...this].slice(-5000)));
    } catch {}
  }
}

class Banner {
  constructor(onChange) {
    this.acknowledged = new Acknowledged();
    this.pending = new Map();
    const prune = () => {
      for (const [key, { id }] of this.pending)
        if (this.acknowledged.has(id)) this.pending.delete(key);
      this.show();
      onChange();
    };
    element("acknowledge").addEventListener("click", () => {
      // One that came as the finger was on its way has not been read.
      const all = [...this.pending];
      const read = all.filter(([, { since }]) => performance.now() - since > 1000);
      const done = read.length ? read : all;
      this.acknowledged.save(done.map(([, { id }]) => id));
      prune();
    });
    addEventListener("storage", () => {
      for (const id of new Acknowledged()) this.acknowledged.add(id); // In another tab.
      prune();
    });
  }

  // A robot's alarm stays until it is seen, even if it is withdrawn or the server loses it.
  take(entries, identity, draw) {
    this.draw = draw;
    const [before, fresh, now] = [new Map(this.pending), [], performance.now()];
    for (const [key, { entry }] of before) if (!entry.alarm) this.pending.delete(key);
    for (const entry of entries) {
      const key = entry.alarm ?? entry.key;
      const [id, known] = [`${identity} ${key}`, before.get(key)];
      if (this.acknowledged.has(id) || (entry.kind === "withdrawn" && !known)) continue;
      if (known?.id !== id) fresh.push(`${entry.title} at ${entry.place}.`);
      const since = known?.id === id ? known.since : now;
      this.pending.set(key, { entry, id, since });
    }
    this.show();
    if (fresh.length) element("announcer").textContent = fresh.slice(0, 5).join(" ");
    return fresh.length > 0;
  }

  // The gravest thing that is not acknowledged.
  get word() {
    const has = (kind) => [...this.pending.values()].some(({ entry }) => entry.kind === kind);
    return has("fire") ? "Fire" : has("sighting") ? "Heat" : "";
  }

  show() {
    const { size } = this.pending;
    const newest = [...this.pending.values()].sort(
      (a, b) => b.since - a.since || (b.entry.time ?? 0) - (a.entry.time ?? 0),
    );
    const items = newest.slice(0, MOST_IN_BANNER).map(({ entry }) => this.draw(entry));
    const title = this.word ? `${this.word} alarm` : "Withdrawn";
    element("alarm").hidden = !size;
    element("alarm").classList.toggle("withdrawn", !this.word);
    element("alarm-title").textContent = title + (size > 1 ? ` (${size})` : "");
    element("alarm").querySelector("ul").replaceChildren(...items);
    if (!size) element("announcer").textContent = "";
  }
}
