import { $, el } from "./dom.js";
import { STATES, reasons } from "./labels.js";
import { FILTERS, searchLink } from "./links.js";

const field = (name) => $("filters").elements.namedItem(name);

const isTime = (name) => name === "since" || name === "until";

// startFilters puts the form's values in the fragment. onRepeat is for a search that is there already.
export function startFilters(onRepeat) {
  field("state").append(...["waiting", ...STATES].map((state) => el("option", { value: state }, state)));
  field("reason").append(...Object.entries(reasons).map(([value, label]) => el("option", { value }, label)));
  $("filters").addEventListener("submit", (event) => {
    event.preventDefault();
    const link = searchLink(Object.fromEntries(FILTERS.map((name) => [name, valueOf(name)])));
    if (link === location.hash) onRepeat();
    location.hash = link;
  });
}

// The fragment's times are in UTC, so that a link means the same in every zone.
function valueOf(name) {
  const value = field(name).value.trim();
  return value && isTime(name) ? new Date(value).toISOString() : value;
}

function localTime(iso) {
  const date = new Date(iso);
  return isNaN(date) ? "" : new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function showFilters(search) {
  for (const name of FILTERS) field(name).value = isTime(name) ? localTime(search[name]) : (search[name] ?? "");
  $("more-filters").open ||= FILTERS.some((name) => search[name] && $("more-filters").contains(field(name)));
}
