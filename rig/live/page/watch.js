// Draws what /state tells. Everything from a rig is set as text, never as markup.

const ASK_EVERY_MS = 250;
const PATIENCE_MS = 3000;
const STOP_PATIENCE_MS = 5000;
const STEADY_MS = 2000; // no card changes its place for this long after the pointer moved over one
const MOST_HISTORIES_AT_ONCE = 100; // keeps the URL short
const TRENDS = [
  ["backlash_um", "Backlash", "µm", 1],
  ["repeatability_um", "Repeatability", "µm", 1],
  ["friction_nm", "Friction", "N·m", 3],
];
const EVENT_TONES = new Map([
  ...["fault", "worn"].map((kind) => [kind, "fault"]),
  ...["warning", "drift", "greasing", "interrupt"].map((kind) => [kind, "attention"]),
]);
const STATES = ["fault", "fail", "stale", "stopping", "running", "inconclusive", "interrupted", "pass"];

const cards = new Map();
let pointedAt = -Infinity;
const drawn = new WeakMap();
const byId = (id) => document.getElementById(id);
const copyOf = (id) => byId(id).content.firstElementChild.cloneNode(true);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const joined = (...parts) => parts.filter(Boolean).join(" · ");

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Only what has changed is touched, so that text can be selected and a hundred rigs stay cheap.
function redraw(node, data, draw) {
  const key = JSON.stringify(data);
  if (drawn.get(node) !== key) {
    drawn.set(node, key);
    draw();
  }
}

function say(node, text) {
  redraw(node, text || "", () => Object.assign(node, { textContent: text || "", hidden: !text }));
}

function fixed(value, decimals) {
  return value == null ? "–" : value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

function duration(seconds) {
  const minutes = Math.floor(seconds / 60), hours = Math.floor(minutes / 60);
  if (hours >= 48) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  if (hours >= 1) return `${hours} h ${minutes % 60} min`;
  return minutes >= 2 ? `${minutes} min` : `${Math.round(seconds)} s`;
}

function runClock(seconds) {
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const when = (stamp) => (Number.isNaN(Date.parse(stamp)) ? "" : DATE.format(new Date(stamp)));

function stateOf({ status, stale }) {
  if (status.state === "ended") return status.verdict;
  return stale ? "stale" : status.state;
}

function isWanted({ name, kind, host, run }, state) {
  const text = joined(name, kind, host, run, state).toLowerCase(), group = byId("group").value;
  const words = byId("words").value.toLowerCase().split(/\s+/);
  return (!group || group.split(" ").includes(state)) && words.every((word) => text.includes(word));
}

function makeCard(id) {
  const card = { root: copyOf("card"), revision: null, request: null };
  for (const part of card.root.querySelectorAll("[data-part]")) card[part.dataset.part] = part;
  card.trends.hidden = card.events.hidden = true;
  card.stop.addEventListener("click", () => askToStop(id, card));
  return card;
}

async function askToStop(id, card) {
  card.request = { at: performance.now() };
  say(card.answer, requestText(card.request));
  try {
    const answer = await fetch(`runs/${id}/stop`, { method: "POST" });
    if (!answer.ok) card.request = { failure: await answer.text() };
  } catch {
    card.request = { failure: "rig watch does not answer" };
  }
  say(card.answer, requestText(card.request));
}

function requestText(request) {
  if (!request) return "";
  if (request.failure) return `Stop was NOT sent: ${request.failure}. Use the wired stop.`;
  if (performance.now() - request.at < STOP_PATIENCE_MS) return "Stop requested…";
  return "The rig has NOT confirmed the stop. Try again, or use the wired stop.";
}

function staleText({ status, stale, age_s }) {
  if (!stale) return "";
  const silence = age_s == null ? "No readings" : `No new readings for ${duration(age_s)}`;
  return `${silence}.${status.state === "lost" ? " The rig has lost its connection." : ""} The axis may still be moving.`;
}

function lifeText({ state, cycle, distance_km }) {
  if (cycle == null) return "";
  const distance = `${fixed(distance_km, 3)} km`;
  return state === "ended" ? `Cycle ${cycle.toLocaleString("en")}, ${distance}` : `Trends over ${distance}`;
}

function drawCard(card, rig) {
  const { status } = rig, state = stateOf(rig), ended = status.state === "ended";
  if (ended || card.runId !== status.run_id) card.request = null;
  card.runId = status.run_id;
  card.root.className = `card ${state}`;
  say(card.name, status.name);
  say(card.state, capital(state));
  say(card.about, joined(status.kind && capital(status.kind), status.host, ended && when(status.ended)));
  say(card.stale, staleText(rig));
  say(card.answer, requestText(card.request));
  say(card.reason, status.reason && capital(status.reason));
  say(card.dropped, status.dropped && `Dropped MQTT messages: ${status.dropped.toLocaleString("en")}`);
  say(card.life, lifeText(status));
  card.simulated.hidden = !status.simulated;
  card.stop.hidden = ended;
  card.stop.ariaLabel = `Stop ${status.name}`;
  card.live.hidden = ended || !(rig.telemetry || status.doing);
  card.report.hidden = !rig.report;
  if (rig.report) card.report.href = rig.report;
  if (!card.live.hidden) {
    drawProgress(card, status);
    drawReadings(card, rig.telemetry ?? {}, status.travel_mm);
  }
  if ("history" in rig) {
    card.revision = rig.revision;
    drawTrends(card.trends, rig.history?.trend ?? [], rig.history?.limits ?? {});
    drawEvents(card.events, rig.history?.events ?? [], status.reason);
  }
}

function drawProgress(card, { doing, share, left_s }) {
  say(card.doing, doing && capital(doing));
  say(card.left, joined(share != null && `${Math.floor(100 * share)} %`, left_s != null && `${duration(left_s)} left`));
  card.share.hidden = share == null;
  card.share.value = share ?? 0;
}

function drawReadings(card, reading, travel_mm) {
  const probes = Object.entries(reading.probes_c ?? {}).map(([channel, value]) => [`Probe ${channel}`, value]);
  const sensors = [["Drive", reading.temperature_c], ...probes].filter(([, value]) => value != null);
  const [sensor, hottest] = sensors.sort((a, b) => b[1] - a[1])[0] ?? ["Temperature", null];
  say(card.position, fixed(reading.position_mm, 3));
  say(card.torque, fixed(reading.torque_nm, 3));
  say(card.sensor, `${sensor}, °C`);
  say(card.temperature, fixed(hottest, 1));
  card.rail.hidden = !travel_mm || reading.position_mm == null;
  card.carriage.style.left = `${100 * Math.min(1, Math.max(0, reading.position_mm / travel_mm))}%`;
  const switches = Object.entries(reading.switches ?? {});
  const channels = Object.entries(reading.channels ?? {}).filter(([, value]) => value != null);
  redraw(card.switches, [switches, channels], () => {
    const words = (on) => (on == null ? "unknown" : on ? "engaged" : "free");
    card.switches.hidden = !switches.length && !channels.length;
    card.switches.replaceChildren(
      ...switches.map(([name, on]) => element("li", `${capital(name)} ${words(on)}`, on ? "engaged" : "")),
      ...channels.map(([name, value]) => element("li", `${name} ${Number(value.toPrecision(4))}`, "")),
    );
  });
}

// Each trend is drawn against distance and up from zero, so that scatter does not look like wear.
function drawTrends(node, trend, limits) {
  const figures = TRENDS.flatMap(([key, title, unit, decimals]) => {
    const points = trend.filter((point) => point[key] != null && point.distance_km != null);
    if (!points.length) return [];
    const values = points.map((point) => point[key]), limit = limits[key];
    const low = Math.min(0, ...values), high = Math.max(0, limit ?? 0, ...values);
    const from_km = points[0].distance_km, span_km = points.at(-1).distance_km - from_km;
    const y = (value) => 30 - (29 * (value - low)) / (high - low || 1);
    const line = span_km > 0
      ? points.map((point) => `${(100 * (point.distance_km - from_km)) / span_km},${y(point[key])}`).join(" ")
      : `0,${y(values[0])} 100,${y(values[0])}`;
    const figure = copyOf("trend");
    figure.querySelector("figcaption").textContent = title;
    figure.querySelector("polyline").setAttribute("points", line);
    figure.querySelector("polygon").setAttribute("points", `0,30 ${line} 100,30`);
    figure.querySelector("strong").textContent = `${fixed(values.at(-1), decimals)} ${unit}`;
    figure.querySelector("p").textContent = joined(`first ${fixed(values[0], decimals)}`, limit != null && `limit ${fixed(limit, decimals)}`);
    if (limit != null) figure.querySelector("path").setAttribute("d", `M0,${y(limit)}H100`);
    return [figure];
  });
  node.hidden = !figures.length;
  node.replaceChildren(...figures);
}

function drawEvents(node, events, reason) {
  node.hidden = !events.length;
  node.replaceChildren(...[...events].reverse().map(({ time_s, kind, text }) => {
    const row = element("li", "");
    const words = capital(text === reason ? kind : text); // the reason is on the card already
    row.append(element("time", runClock(time_s)), element("span", words, EVENT_TONES.get(kind)));
    return row;
  }));
}

function drawRigs(rigs) {
  const list = byId("rigs"), present = new Set(rigs.map((rig) => rig.id));
  for (const [id, card] of cards) {
    if (!present.has(id)) {
      card.root.remove();
      cards.delete(id);
    }
  }
  const steady = performance.now() - pointedAt < STEADY_MS;
  rigs.forEach((rig, place) => {
    if (!cards.has(rig.id)) cards.set(rig.id, makeCard(rig.id));
    const card = cards.get(rig.id);
    const before = steady ? null : list.children[place] ?? null;
    if (steady ? !card.root.isConnected : before !== card.root) list.insertBefore(card.root, before);
    card.root.hidden = !isWanted(rig.status, stateOf(rig));
    drawCard(card, rig);
  });
  const hidden = [...cards.values()].filter((card) => card.root.hidden).length;
  say(byId("left-out"), hidden && `The filter hides ${hidden} of ${rigs.length}.`);
  byId("empty").hidden = rigs.length > 0;
  const counts = STATES.map((state) => [state, rigs.filter((rig) => stateOf(rig) === state).length]).filter(([, n]) => n);
  redraw(byId("counts"), counts, () => {
    byId("counts").replaceChildren(...counts.map(([state, n]) => element("span", `${n} ${state}`, `tag ${state}`)));
    document.title = joined(...counts.map(([state, n]) => `${n} ${state}`), "rig watch");
  });
}

function pastRow(run) {
  const row = element("li", "");
  row.title = run.run;
  row.append(
    element("span", capital(run.verdict), `tag ${run.verdict}`),
    element("strong", run.name),
    element("span", joined(capital(run.kind), run.simulated && "simulated"), "muted"),
    element("span", when(run.started), "muted"),
    run.report ? Object.assign(element("a", "Report"), { href: run.report }) : element("small", "No report"),
  );
  return row;
}

function draw({ rigs, past: all, broker, folder }) {
  const past = all.filter((run) => isWanted(run, run.verdict));
  drawRigs(rigs);
  redraw(byId("past"), past, () => {
    byId("past").hidden = !past.length;
    byId("past").querySelector("ul").replaceChildren(...past.map(pastRow));
  });
  say(byId("sources"), joined(folder, broker?.url, broker?.ignored && `ignored messages: ${broker.ignored}`));
  say(byId("trouble"), broker?.trouble && `No connection to ${broker.url}: ${broker.trouble}. Its rigs are not up to date.`);
}

async function keepAsking() {
  let outdated = [];
  for (;;) {
    const pause = new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
    try {
      const query = new URLSearchParams(outdated.map((rig) => ["history", rig.id]));
      const answer = await fetch(`state?${query}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (answer.status === 401) location.assign("sign-in");
      const state = await answer.json();
      draw(state);
      outdated = state.rigs.filter((rig) => rig.revision !== cards.get(rig.id).revision).slice(0, MOST_HISTORIES_AT_ONCE);
      document.body.className = "";
    } catch {
      document.body.className = "cut-off";
      document.title = "No connection · rig watch";
      drawn.delete(byId("counts"));
      say(byId("trouble"), "rig watch does not answer. Nothing below is up to date, and Stop does not work.");
    }
    await pause;
  }
}

byId("rigs").addEventListener("pointermove", () => (pointedAt = performance.now()));
keepAsking();
