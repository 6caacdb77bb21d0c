import { $, arrowKeys, el, empty, notice, redraw } from "./dom.js";
import { showFilters, startFilters } from "./filters.js";
import { badge, clock, sentence, visible } from "./format.js";
import { reasonOf } from "./labels.js";
import { given, rowLink, searchLink } from "./links.js";
import { Search, keyOf } from "./search.js";
import { latest, poll } from "./timing.js";

let search = null;
let found = null;
let chosen = null;
let trouble = "";

export function startPushes() {
  arrowKeys($("rows"), "a");
  startFilters(() => repeatSearch());
  $("live").addEventListener("change", () => repeatSearch());
}

// showSearch lists what a query finds, and marks the chosen push. Without a query it rests.
export function showSearch(query, push) {
  chosen = push;
  if (JSON.stringify(query) !== JSON.stringify(search?.query)) {
    [search, found, trouble] = [query && new Search(query), null, ""];
    if (query) showFilters(query);
    repeatSearch();
  }
  if (search) draw();
}

// repeatSearch asks now, and again while the list is live and on its first page.
export const repeatSearch = latest(0, (signal) => search && poll(signal, async () => {
  const result = await search.run(signal);
  if (signal.aborted) return false;
  [found, trouble] = [result, ""];
  draw();
  return $("live").checked && !search.query.cursor;
}, (error) => {
  trouble = error.message;
  draw();
  return !(error.status < 500); // the query is wrong, and stays so
}));

function draw() {
  const { cursor, ...filters } = search.query;
  const notes = found?.notes ?? [];
  drawRows(found?.pushes ?? []);
  $("list-title").textContent = Object.keys(filters).length ? "Matching pushes" : "Recent pushes";
  redraw($("list-note"), [trouble, notes], () => [trouble && notice("bad", visible(sentence(trouble))), notes.map((note) => notice("warn", note))]);
  redraw($("list-empty"), [found?.pushes.length, found?.reach, trouble, filters], () => !found?.pushes.length && !trouble && drawEmpty(filters));
  redraw($("paging"), [filters, cursor, found?.next], () => [
    cursor && el("a", { href: searchLink(filters) }, "← Newest"),
    found?.next && el("a", { href: searchLink({ ...filters, cursor: found.next }), rel: "next" }, "Older →"),
  ]);
  const canExport = Boolean(found?.reach && found.pushes.length);
  redraw($("exports"), [filters, canExport], () => canExport && ["Export ", exportLink(filters, "csv", "CSV"), " or ", exportLink(filters, "jsonl", "JSON lines")]);
}

const exportLink = (filters, format, label) => el("a", { href: `v1/pushes?${new URLSearchParams(given({ ...filters, format }))}`, download: "" }, label);

function drawEmpty(filters) {
  if (!found) return empty("Searching…");
  const reach = found.reach && ["The history reaches back to ", clock(found.reach, { dated: true }), "."];
  return empty(Object.keys(filters).length ? "No push matches" : "No pushes yet", reach);
}

const isChosen = (push) => chosen && keyOf({ ...push, published: chosen.published && push.published }) === keyOf(chosen);

// drawRows keeps each push's element, so that the focus stays on it as it moves.
function drawRows(pushes) {
  const list = $("rows");
  const focused = list.contains(document.activeElement) ? document.activeElement : null;
  const old = new Map([...list.children].map((row) => [row.dataset.key, row]));
  const rows = pushes.map((push) => {
    const key = push.key ?? keyOf(push);
    const row = old.get(key) ?? el("li", "", el("a"));
    row.dataset.key = key;
    Object.assign(row.firstChild, { href: rowLink(search.query, push), ariaCurrent: isChosen(push) ? "true" : null });
    redraw(row.firstChild, push, drawRow);
    return row;
  });
  if (rows.length !== old.size || rows.some((row, i) => row !== list.children[i])) list.replaceChildren(...rows);
  const links = rows.map((row) => row.firstChild);
  const stop = links.find((link) => link === focused) ?? links.find((link) => link.ariaCurrent) ?? links[0];
  for (const link of links) link.tabIndex = link === stop ? 0 : -1;
  if (focused) stop?.focus({ preventScroll: true });
  $("columns").hidden = !rows.length;
}

const drawRow = (push) => [
  el("strong", "to", visible(push.to) || "no address"), badge(push.state), el("span", "why", reasonOf(push)),
  el("span", "id mono faint", visible(push.id)), el("span", "origin", visible(push.origin)), el("span", "smsc", push.smsc),
  clock(push.published ?? push.time),
];
