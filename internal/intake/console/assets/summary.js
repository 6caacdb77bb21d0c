import { call } from "./api.js";
import { $, el, notice, redraw } from "./dom.js";
import { clock, number, sentence } from "./format.js";
import { FAILURES, STATES, meanings, reasonOf } from "./labels.js";
import { searchLink } from "./links.js";

const MAIN_FAILURES = 6;

let ownEvents = [];

export const noteOwnEvents = (events) => (ownEvents = events);

export async function refreshSummary(signal) {
  const { hour, day, coverage, troubles } = await call("console/summary", { signal });
  redraw($("history-trouble"), troubles, () => troubles?.map((trouble) => notice("warn", sentence(trouble))));
  if (hour) redraw($("periods"), [hour, day, coverage.since], () => [drawPeriod("hour", "Last hour", hour, coverage.since), drawPeriod("day", "Last 24 hours", day, coverage.since)]);
  else redraw($("periods"), ownEvents, drawOwnEvents);
}

const sum = (counts) => counts.reduce((total, count) => total + count, 0);

const totalOf = (totals) => sum(Object.values(totals ?? {}));

const hourAndMinute = (iso) => new Date(iso).toTimeString().slice(0, 5);

function drawPeriod(id, title, { since, until, totals, buckets, failures }, reach) {
  const link = (filters) => searchLink({ ...filters, since, until });
  const total = totalOf(totals);
  return el("section", { id, className: "card period" },
    el("div", "card-head", el("h2", "", title), el("a", { href: link({}) }, `${number(total)} ${total === 1 ? "push" : "pushes"}`)),
    Date.parse(reach) > Date.parse(since) && el("p", "faint", "The history reaches back only to ", clock(reach), "."),
    drawTotals(totals ?? {}, link),
    drawBars(buckets),
    el("p", "axis span", [since, buckets[buckets.length / 2].since].map((time) => el("span", "", hourAndMinute(time))), el("span", "", "now")),
    drawFailures(failures ?? [], link, "None of these pushes has failed."));
}

// drawOwnEvents stands in for the history, so that failures still show without it.
function drawOwnEvents(events) {
  const countOf = (same) => sum(same.map(({ count }) => count));
  const totals = Object.fromEntries(STATES.map((state) => [state, countOf(events.filter((event) => event.state === state))]));
  const failed = Object.groupBy(events.filter(({ state, count }) => count && FAILURES.includes(state)), ({ state, reason }) => `${state} ${reason}`);
  const failures = Object.values(failed).map((same) => ({ ...same[0], count: countOf(same) })).sort((a, b) => b.count - a.count);
  return el("section", "card period whole",
    el("div", "card-head", el("h2", "", "Since this instance started"), el("span", "faint", "Events of every origin; a push can have several")),
    drawTotals(totals, searchLink),
    drawFailures(failures, searchLink, "This instance has seen no failure since it started. It cannot tell of earlier ones, or of other instances."));
}

const drawTotals = (totals, link) => el("ul", "totals", STATES.map((state) =>
  el("li", totals[state] ? "" : "zero", el("a", { href: link({ state }), className: `state-${state}`, title: meanings[state] },
    el("b", "", number(totals[state] ?? 0)), el("span", "", state)))));

function drawBars(buckets) {
  const top = Math.max(1, ...buckets.map(({ totals }) => totalOf(totals)));
  const bars = buckets.map(({ since, until, totals }) => {
    const states = STATES.filter((state) => totals?.[state]);
    if (!states.length) return el("span");
    const title = `${hourAndMinute(since)} to ${hourAndMinute(until)}: ${states.map((state) => `${number(totals[state])} ${state}`).join(", ")}`;
    return el("a", { href: searchLink({ since, until }), title, tabIndex: -1 }, states.map((state) => {
      const part = el("i", `state-${state}`);
      part.style.height = `${(100 * totals[state]) / top}%`;
      return part;
    }));
  });
  const minutes = (Date.parse(buckets[0].until) - Date.parse(buckets[0].since)) / 60_000;
  const scale = `Pushes ${minutes === 1 ? "a minute" : `in ${minutes} minutes`}, up to ${number(top)}`;
  return [el("p", "axis", scale), el("div", "bars", bars)];
}

function drawFailures(failures, link, none) {
  const rest = sum(failures.slice(MAIN_FAILURES).map(({ count }) => count));
  return [
    el("h3", "", "Main failure reasons"),
    !failures.length && el("p", "faint", none),
    el("ul", "failures", failures.slice(0, MAIN_FAILURES).map(({ state, reason, count }) =>
      el("li", "", el("a", { href: link({ state, reason }), className: `state-${state}` },
        el("span", "", reasonOf({ state, reason }) || "No reason given"), el("small", "", state), el("b", "", number(count)))))),
    rest && el("p", "faint", `${number(rest)} more for other reasons.`),
  ];
}
