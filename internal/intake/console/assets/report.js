import { arrowKeys, el, notice } from "./dom.js";
import { plural, sentence, visible } from "./format.js";
import { colour } from "./nesting.js";

const ENVELOPES = ["smpp", "rp", "tpdu", "udh", "wsp"];
const ROW = 16;
// A picture in a message would otherwise make a hundred thousand elements.
const SHOWN = 2048;

// drawReport shows each layer's octets with its fields beside them.
export function drawReport({ form, layers, objections, notes, problem }) {
  const kinds = colour(layers);
  // The outer layers have many fields, and are seldom what is wrong.
  const hasContent = layers.some(({ kind }) => !ENVELOPES.includes(kind));
  const isOpen = ({ kind }) => !hasContent || !ENVELOPES.includes(kind);
  return el("div", "report",
    form && el("p", "faint", `Read as ${form}.`),
    problem && notice("bad", el("strong", "", `Broken at octet ${problem.offset}`, layers[problem.layer] && ` of ${layers[problem.layer].title}`, ". "), visible(sentence(problem.reason))),
    objections?.map((text) => notice("warn", visible(text))),
    notes?.map((text) => notice("plain", visible(text))),
    layers.map((layer, i) => drawLayer(layer, kinds[i], problem?.layer === i ? problem.offset : -1, isOpen(layer))));
}

function drawLayer(layer, kinds, broken, open) {
  const cells = drawCells(layer, kinds, broken);
  const fields = el("ul", { className: "fields", ariaLabel: `Fields of ${layer.title}` }, (layer.fields ?? []).map(drawField));
  const dump = el("div", { className: "dump", tabIndex: -1 }, drawRows(cells, kinds.length - cells.size));
  connect(layer.fields ?? [], fields, dump, cells);
  return el("details", { className: `layer ${layer.kind}`, open: open || broken >= 0 },
    el("summary", "", el("strong", "", visible(layer.title)), el("span", "faint", plural(kinds.length, "octet")), drawShares(kinds)),
    el("div", "layer-body", dump, fields),
    layer.xml && el("pre", "", layer.xml));
}

// drawShares is a bar of how much of a PDU each layer takes.
function drawShares(kinds) {
  const starts = [...kinds.keys()].filter((i) => kinds[i] !== kinds[i - 1]);
  return el("span", "shares", starts.map((start, i) => {
    const share = el("span", kinds[start]);
    share.style.flexGrow = (starts[i + 1] ?? kinds.length) - start;
    return share;
  }));
}

function drawField({ offset, depth, name, value, meaning }, i) {
  return el("li", { className: `depth-${Math.min(depth ?? 0, 3)}`, tabIndex: i ? -1 : 0 },
    el("span", "offset", position(offset)), el("span", "name", visible(name)),
    el("span", "", el("bdi", "", visible(value)), meaning && el("span", "faint", ` ${visible(meaning)}`)));
}

const position = (offset) => String(offset).padStart(4, "0");

// drawCells returns the octets to show, by offset: the first, and those around a fault.
function drawCells(layer, kinds, broken) {
  const cells = new Map();
  const starts = new Set(layer.fields?.map((field) => field.offset));
  for (let i = 0; i < Math.max(kinds.length, broken + 1); i++) {
    const nearFault = broken >= 0 && Math.abs(Math.floor(i / ROW) - Math.floor(broken / ROW)) < 4;
    if (i >= SHOWN && !nearFault) continue;
    const cell = el("span", `octet ${kinds[i] ?? ""}`, layer.octets.slice(2 * i, 2 * i + 2) || "··");
    cell.classList.toggle("start", starts.has(i));
    cell.classList.toggle("broken", i === broken);
    cells.set(i, cell);
  }
  return cells;
}

function drawRows(cells, omitted) {
  const rows = Map.groupBy(cells, ([offset]) => offset - (offset % ROW));
  return [
    [...rows].map(([offset, row]) => el("div", "", el("span", "offset", position(offset)), row.map(([, cell]) => cell))),
    omitted > 0 && el("p", "faint", `and ${plural(omitted, "more octet")}`),
  ];
}

// connect lights a field and its octets together, from either side.
function connect(fields, list, dump, cells) {
  const covers = (field, offset) => field !== undefined && offset >= field.offset && offset < field.offset + field.length;
  const rows = [...list.children];
  const light = (index) => {
    rows.forEach((row, i) => row.classList.toggle("lit", i === index));
    cells.forEach((cell, offset) => cell.classList.toggle("lit", covers(fields[index], offset)));
  };
  const lightRow = ({ target }) => light(rows.indexOf(target.closest("li")));
  const rest = () => light(rows.indexOf(document.activeElement));
  const offsets = new Map([...cells].map(([offset, cell]) => [cell, offset]));
  arrowKeys(list, "li");
  list.addEventListener("focusin", lightRow);
  list.addEventListener("focusout", () => light(-1));
  list.addEventListener("pointerover", lightRow);
  list.addEventListener("pointerleave", rest);
  dump.addEventListener("pointerover", ({ target }) => light(fields.findLastIndex((field) => covers(field, offsets.get(target)))));
  dump.addEventListener("pointerleave", rest);
}
