import { actionButton } from "./act.js";
import { call } from "./api.js";
import { $, el, empty, fill, notice, pairs, redraw } from "./dom.js";
import { badge, clock, plural, sentence, toneOf, visible } from "./format.js";
import { meanings, reasonOf } from "./labels.js";
import { pushLink, searchLink } from "./links.js";
import { repeatSearch } from "./pushes.js";
import { drawReport } from "./report.js";
import { isAdmin, isViewer } from "./session.js";
import { latest, poll } from "./timing.js";

const sources = {
  sent: "As they were submitted to the SMSC.",
  waiting: "As published. The push is still to be sent.",
  kept: "As published, from the copy that is kept for replay.",
};

let messages = 0;

// showPush follows one push until it ends, or shows none.
export const showPush = latest(0, (signal, push) => {
  const show = (...content) => redraw($("timeline"), ++messages, () => content);
  fill($("octets"));
  $("detail").hidden = !push;
  if (!push) return show();
  show(empty("Loading…"));
  if (matchMedia("(max-width: 60rem)").matches) $("detail").focus(); // it is out of sight, below the list

  let source;
  let step;
  poll(signal, async () => {
    const timeline = await call("console/timeline", { query: push, signal });
    const events = timeline.events ?? [];
    redraw($("timeline"), [timeline, isAdmin()], () => drawTimeline({ ...timeline, events }, push));
    if (isViewer() || timeline.reused) {
      fill($("octets"), isViewer() && el("p", "faint", "A viewer does not see the content of a push."));
    } else if (source !== "sent" && step !== events.length) {
      const octets = await call("console/octets", { query: push, signal });
      if (octets.source !== source) fill($("octets"), drawOctets(octets));
      [source, step] = [octets.source, events.length];
    }
    return Boolean(timeline.waiting) || !events.at(-1).final;
  }, (error) => {
    if (error.status === 404) show(empty("No such push", sentence(error.message)));
    else if (!source) show(notice("bad", sentence(error.message)));
  });
});

function drawTimeline({ events, waiting, reused, kept }, chosen) {
  const last = events.at(-1);
  const push = last ?? waiting;
  const state = last && !(last.final && waiting) ? last.state : "waiting";
  const facts = [
    ["To", push.to && el("a", { href: searchLink({ to: push.to }) }, visible(push.to))],
    ["Dialled as", push.dialled !== push.to && push.dialled], ["Sender", push.from], ["Published", push.published && clock(push.published)],
    ["Origin", push.origin], ["Account", push.smsc], ["Type", push.type], ["Segments", push.segments],
    ["Transaction id", push.transaction_id], ["Message id", push.message_id],
  ];
  const canCancel = isAdmin() && !reused && (waiting || !last.final);
  return [
    el("header", "push-head", el("h2", "mono", visible(push.id)), badge(state), canCancel && cancelButton(push, chosen), isAdmin() && kept && replayButton(push)),
    el("p", "", meanings[state]),
    reused && notice("plain", "A later push has the same id. ", el("a", { href: pushLink(push) }, "See all with this id"), "."),
    pairs(facts.filter(([, value]) => value).map(([name, value]) => [name, typeof value === "string" ? visible(value) : value])),
    el("ol", "steps", events.map(drawEvent), waiting && drawWaiting(waiting)),
    last?.warnings?.map((warning) => notice("warn", visible(warning))),
  ];
}

function refresh(push) {
  showPush(push);
  repeatSearch();
}

const request = (route, { origin, id }) => ({ path: route + encodeURIComponent(id), query: { origin } });

const cancelButton = (push, chosen) => actionButton({
  label: "Cancel push", question: `Cancel the push to ${push.to}?`, effect: "Nothing more of it will be sent. This cannot be undone.",
  method: "DELETE", ...request("v1/pushes/", push),
}, () => refresh(chosen));

const replayButton = (push) => actionButton({
  label: "Replay", question: `Send the push to ${push.to} again?`, effect: "It is published again, with the same id and content.",
  method: "POST", ...request("v1/replays/", push),
}, () => {
  location.hash = pushLink(push);
  refresh({ origin: push.origin, id: push.id });
});

function drawEvent(event) {
  const ids = event.state === "submitted" ? event.smsc_ids.filter(Boolean) : [];
  const story = [
    event.attempt > 1 && `attempt ${event.attempt}`,
    ids.length && `${plural(ids.length, "segment")} accepted as ${ids.join(", ")}`,
    reasonOf(event),
    event.detail,
    event.receipt_error && `the carrier’s error code is ${event.receipt_error}`,
  ];
  return drawStep(event.state, clock(event.time, { precise: true }),
    visible(story.filter(Boolean).join(" · ")), event.next && [" · next at ", clock(event.next)]);
}

function drawWaiting({ published, until, route, limited }) {
  const waitsFor = `${limited ? "for its origin’s rate, or " : ""}for a link to ${route}`;
  const reason = until ? ["until ", clock(until)] : route ? waitsFor : "for its turn";
  return drawStep("waiting", null, reason, " · published at ", clock(published));
}

const drawStep = (state, time, ...story) => el("li", toneOf(state), el("strong", "", state), el("span", "faint", story), time);

function drawOctets({ source, report }) {
  if (source === "gone") {
    return empty("Its octets are no longer kept", "An instance remembers the last 1,024 pushes that it sent to an SMSC, until it stops.");
  }
  return [el("div", "card-head", el("h2", "", "Octets"), el("span", "faint", sources[source])), drawReport(report)];
}
