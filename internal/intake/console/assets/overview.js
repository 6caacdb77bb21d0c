import { call } from "./api.js";
import { chart } from "./chart.js";
import { $, el, empty, pairs, redraw } from "./dom.js";
import { badge, clock, number, sentence, visible } from "./format.js";
import { poll } from "./timing.js";

// watchOverview keeps the header and the top cards fresh. onFirst gets the first answer.
export function watchOverview(onFirst) {
  poll(new AbortController().signal, async () => {
    const overview = await call("console/overview");
    onFirst?.(overview);
    onFirst = null;
    draw(overview);
    showTrouble("");
  }, (error) => showTrouble(`${sentence(error.message)} What you see may be out of date; the console keeps trying.`));
}

function showTrouble(text) {
  redraw($("offline"), text, () => text);
  $("offline").hidden = !text;
  document.body.classList.toggle("stale", text !== "");
}

function draw({ version, origin, sandbox, links, traffic }) {
  $("inbox-tab").hidden = !sandbox;
  redraw($("identity"), [version, origin, sandbox], () => [
    el("span", "version", version), origin && badge(origin), sandbox && badge("sandbox", "warn"),
  ]);
  redraw($("links"), links, () => links?.length ? links.map(drawLink) : empty("No SMSC account", "Set PUSHD_SMSC_ADDR to add one."));
  $("depth").textContent = number(traffic.queued + traffic.waiting);
  $("queued").textContent = number(traffic.queued);
  $("waiting").textContent = number(traffic.waiting);
  chart(traffic);
}

function linkState(link) {
  if (link.blocked) return badge("blocked", "bad");
  if (link.binds_up > 0 && link.receivers > 0 && link.receivers_up === 0) return badge("no receiver", "bad");
  if (link.binds_up === 0) return badge("down", "bad");
  if (link.throttled) return badge("throttled", "warn");
  return link.binds_up < link.binds || link.receivers_up < link.receivers ? badge("partly up", "warn") : badge("up", "good");
}

function drawLink(link) {
  return el("article", "link",
    el("header", "", el("strong", "", link.name), el("span", "mono faint", link.addr), linkState(link)),
    pairs([
      ["Binds", `${link.binds_up} of ${link.binds}`],
      ["Window", `${link.in_flight} of ${link.window * link.binds}`],
      ["Rate limit", link.rate ? `${number(link.rate)}/s` : "none"],
    ]),
    link.last_error
      ? el("p", `last-error ${link.binds_up ? "" : "bad"}`, "Last error, ", clock(link.last_error_at), ": ", visible(link.last_error))
      : el("p", "last-error", "No errors since the start"));
}
