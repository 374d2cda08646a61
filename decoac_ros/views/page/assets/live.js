// Keeps asking for what is new, and says whether what the page shows is current.

// Seconds. The server has something to say twice a second.
const STALE = 3;
const HUNG = 5;
const WORDS = {
  waiting: "Waiting",
  loading: "Catching up",
  live: "Live",
  partly: "Partly live",
  silent: "Not live",
  offline: "Not live",
  over: "The run is over",
};

// One clock stops while a phone sleeps, and the other can be set back, so take the longer time.
const instant = () => [performance.now(), Date.now()];
const secondsSince = (then) => Math.max(...instant().map((now, i) => now - then[i])) / 1000;
const addressOf = (path, fields = {}) => {
  const token = new URLSearchParams(location.search).get("token");
  return `${path}?${new URLSearchParams({ ...fields, ...(token && { token }) })}`;
};

// Fetches a text, and gives up once nothing has come for a while.
async function fetchText(address) {
  const control = new AbortController();
  let timer = setTimeout(() => control.abort(), 1000 * HUNG);
  const watchdog = new TransformStream({
    transform(chunk, stream) {
      clearTimeout(timer);
      timer = setTimeout(() => control.abort(), 1000 * HUNG);
      stream.enqueue(chunk);
    },
  });
  try {
    const response = await fetch(address, { signal: control.signal, cache: "no-store" });
    if (!response.ok) throw response;
    return await new Response(response.body.pipeThrough(watchdog)).text();
  } finally {
    clearTimeout(timer);
  }
}

class Live {
  constructor() {
    // Each run is drawn in a fresh copy of the report's markup. A reload would silence the page.
    this.blank = [...document.querySelectorAll("body > :not(#top, script)")];
    this.run = Object.assign(document.createElement("div"), { id: "run", hidden: true });
    this.run.append(...this.blank);
    element("top").after(this.run);
    this.sound = new Sound();
    this.banner = new Banner(() => this.show());
    [this.cursor, this.parts, this.trouble] = [{}, {}, "Connecting to decoac watch."];
    setInterval(() => this.show(), 250);
    for (const event of ["visibilitychange", "resume", "pageshow", "beforeprint"])
      addEventListener(event, () => this.show(), true);
    this.listen();
  }

  // No timer stands between two requests, because a tab in the background has its timers slowed.
  async listen() {
    for (;;) {
      const askedAt = instant();
      try {
        const reply = JSON.parse(await fetchText(addressOf("news", this.cursor)));
        // The reply is no older than the request, however long it lay in some buffer.
        [this.asOf, this.trouble] = [askedAt.map((time) => time - 1000 * reply.age), ""];
        this.take(reply);
      } catch (error) {
        this.trouble =
          error.status === 403
            ? "This link is no longer valid. Open the one that decoac watch printed."
            : "There is no connection to decoac watch. Trying again.";
      }
      this.show();
      if (this.trouble) await new Promise((resume) => setTimeout(resume, 500));
    }
  }

  take({ epoch, version, logged, more, parts, log }) {
    // Should anything fail here, the next request is for everything.
    const afresh = epoch !== this.cursor.epoch;
    [this.cursor, this.loading] = [{}, more];
    this.parts = { ...(afresh ? {} : this.parts), ...parts };
    if (parts.run) this.begin(parts.run);
    if (this.parts.run) {
      const pictured = (entry) => ({ ...entry, picture: this.parts[entry.picture] });
      const { run, fires, alarms = [] } = this.parts;
      if (parts.alarms || parts.fires) {
        // The readings of several robots may add up to a fire that none of them has raised.
        const unraised = fires.entries.filter((e) => e.kind === "fire" && e.read && !e.alarm);
        const entries = [...alarms, ...unraised].map(pictured);
        if (this.banner.take(entries, run.identity, this.now.drawAlarm)) {
          // A new alarm rings at once, and is painted before the map is.
          this.sound.nextAt = 0;
          this.now.dueAt = Math.max(this.now.dueAt, performance.now() + 200);
        }
      }
      const listed = parts.fires && { ...fires, entries: fires.entries.map(pictured) };
      this.now.take({ ...parts, fires: listed }, log);
      this.offer(this.parts.pulse.report);
    }
    this.cursor = { epoch, version, logged };
    if (this.parts.run) this.drawnAsOf = this.asOf;
  }

  begin(run) {
    this.run.replaceChildren(...this.blank.map((part) => part.cloneNode(true)));
    this.run.hidden = false;
    element("data").textContent = JSON.stringify({ ...run, frames: [], views: [], company: [] });
    this.now = drawRun();
  }

  // The page keeps the report, so that it can be saved after the server has gone.
  async offer(report) {
    const [save, open] = [element("save"), element("open")];
    save.textContent = `Save the report${this.parts.pulse.state === "over" ? "" : " so far"}`;
    if (report === this.report) return;
    this.report = report;
    URL.revokeObjectURL(save.href);
    save.href = open.href = addressOf("report");
    save.hidden = open.hidden = !report;
    const text = report && (await fetchText(save.href).catch(() => null));
    if (text && report === this.report)
      save.href = URL.createObjectURL(new Blob([text], { type: "text/html" }));
  }

  // Returns one of `WORDS`, and the reason.
  state() {
    if (this.trouble) return ["offline", this.trouble];
    if (secondsSince(this.asOf) > STALE || !this.parts.pulse)
      return ["offline", "Nothing is coming from decoac watch. Trying again."];
    const { state, text } = this.parts.pulse;
    if (state === "waiting" && this.now) return ["silent", `${text} This is an earlier run.`];
    return this.loading ? ["loading", "The map is not whole yet."] : [state, text];
  }

  show() {
    const [state, why] = this.state();
    const stale = ["offline", "silent", "loading"].includes(state);
    const write = (id, text) => element(id).textContent === text || (element(id).textContent = text);
    if (WORDS[state] === WORDS.offline && ["live", "partly"].includes(element("pulse").className))
      this.sound.play([330, 220]);
    element("pulse").className = state;
    document.body.classList.toggle("stale", stale);
    write("state", WORDS[state]);
    write("why", why);
    // A picture of the page, on paper or in a phone's list of tabs, must tell its own age.
    const asOf = this.drawnAsOf ?? this.asOf;
    if (asOf) {
      const silences = this.parts.pulse?.robots?.map(({ silence }) => silence ?? Infinity) ?? [];
      const unheard = Math.min(...silences);
      const lag = this.parts.pulse?.state === "silent" && unheard < Infinity ? unheard : 0;
      const date = new Date(asOf[1] - 1000 * lag);
      write("clock", `as of ${date.toLocaleTimeString()}`);
      element("clock").dataset.day = date.toLocaleDateString(undefined, { dateStyle: "medium" });
    }

    const { word } = this.banner;
    const mark = word && `${Date.now() % 2000 < 1000 ? "🔥" : "‼"} ${word.toUpperCase()} ALARM`;
    const { run, search } = this.parts;
    const verdict = !stale && search?.verdict;
    document.title = [mark, WORDS[state], verdict, run?.title].filter(Boolean).join(" · ");
    if (word) this.sound.ring();
    this.sound.show();
    if (this.drawnAsOf) this.now.show(secondsSince(this.drawnAsOf));
  }
}

new Live();
