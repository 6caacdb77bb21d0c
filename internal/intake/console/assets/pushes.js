import { call } from "./api.js";
import { $, arrowKeys, el, empty, redraw } from "./dom.js";
import { badge, clock, pushLink, sentence, visible } from "./format.js";
import { latest, poll } from "./timing.js";

const SHOWN = 100;

// Pushes is the newest state of each push that the daemon has told of.
class Pushes {
  cursor = 0;
  loaded = false;
  unlisted = false;
  #reported = new Map();
  #waiting = [];

  constructor(q = "") {
    this.q = q;
  }

  async refresh(signal) {
    const list = await call("console/pushes", { query: { q: this.q, after: this.cursor }, signal });
    if (list.cursor < this.cursor) this.#reported.clear();
    for (const event of list.events ?? []) this.#reported.set(pushLink(event), event);
    this.#reported = new Map(newest(this.#reported));
    this.#waiting = (list.waiting ?? []).map((entry) => [pushLink(entry), { ...entry, state: "waiting", time: entry.published }]);
    Object.assign(this, { cursor: list.cursor, unlisted: list.unlisted, loaded: true });
  }

  entries() {
    return [...this.#waiting, ...this.#reported];
  }
}

const newest = (entries) => [...entries].sort(([, a], [, b]) => Date.parse(b.time) - Date.parse(a.time)).slice(0, SHOWN);

const recent = new Pushes();
let found = null;
let chosen = "";
let trouble = "";

export function startPushes() {
  arrowKeys($("rows"), "a");
  $("search").addEventListener("input", () => {
    const q = $("search").value.trim();
    found = q ? new Pushes(q) : null;
    draw();
    search(found);
  });
  $("search").addEventListener("keydown", (event) => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    $("rows").querySelector("a")?.focus();
  });
}

export function watchPushes(signal) {
  poll(signal, async () => {
    if (!$("live").checked && recent.loaded) return;
    await recent.refresh(signal);
    report("");
  }, (error) => report(error.message));
}

export function markChosen(push) {
  chosen = push ? pushLink(push) : "";
  draw();
}

// search asks once; the live list then keeps its results fresh.
const search = latest(250, async (signal, pushes) => {
  try {
    await pushes?.refresh(signal);
    report("");
  } catch (error) {
    if (!signal.aborted) report(error.message);
  }
});

function report(message) {
  trouble = message;
  draw();
}

function matches(push, q) {
  const digits = (text) => text.replace(/[-+. ]/g, "");
  return push.id.toLowerCase().includes(q.toLowerCase()) || (digits(q) !== "" && digits(push.to).includes(digits(q)));
}

function listed() {
  if (!found) return newest(new Map(recent.entries()));
  const all = [...found.entries(), ...recent.entries().filter(([, push]) => matches(push, found.q))];
  return newest(new Map(all.sort(([, a], [, b]) => Date.parse(a.time) - Date.parse(b.time))));
}

function draw() {
  const pushes = listed();
  const { loaded, unlisted } = found ?? recent;
  drawRows(pushes);
  const note = trouble ? sentence(trouble) : unlisted ? "The queue is too long to list the pushes that wait in it." : "";
  redraw($("list-note"), note, () => note);
  $("list-note").hidden = !note;
  redraw($("list-empty"), [pushes.length, loaded, trouble, !found], () => {
    if (pushes.length || trouble) return null;
    if (!loaded) return empty(found ? "Searching…" : "Loading…");
    return found
      ? empty("No push matches", "Part of an id or number finds a recent push. An older one needs all of it.")
      : empty("No pushes yet", "They appear here as they are published. ", el("a", { href: "#send" }, "Send a test notification"), ".");
  });
}

// drawRows keeps each push's element, so that the focus stays on it as it moves.
function drawRows(pushes) {
  const list = $("rows");
  const focused = list.contains(document.activeElement) ? document.activeElement : null;
  const old = new Map([...list.children].map((row) => [row.firstChild.getAttribute("href"), row]));
  const rows = pushes.map(([href, push]) => {
    const row = old.get(href) ?? el("li", "", el("a", { href }));
    row.firstChild.ariaCurrent = href === chosen ? "true" : null;
    redraw(row.firstChild, push, drawRow);
    return row;
  });
  if (rows.length !== old.size || rows.some((row, i) => row !== list.children[i])) list.replaceChildren(...rows);
  const links = rows.map((row) => row.firstChild);
  const stop = links.find((link) => link === focused) ?? links.find((link) => link.ariaCurrent) ?? links[0];
  for (const link of links) link.tabIndex = link === stop ? 0 : -1;
  if (focused) stop?.focus({ preventScroll: true });
}

const drawRow = (push) => [
  el("strong", "", visible(push.to) || "no address"), badge(push.state), el("span", "mono faint", visible(push.id)), clock(push.time),
];
