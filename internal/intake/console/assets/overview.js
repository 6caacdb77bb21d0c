import { noteOwnLinks, refreshAccounts } from "./accounts.js";
import { call } from "./api.js";
import { chart } from "./chart.js";
import { $, el, notice, redraw } from "./dom.js";
import { badge, number, sentence } from "./format.js";
import { searchLink } from "./links.js";
import { isViewer, seesEveryOrigin, session } from "./session.js";
import { noteOwnEvents, refreshSummary } from "./summary.js";
import { poll } from "./timing.js";

export function startOverview() {
  $("lookup").addEventListener("submit", (event) => {
    event.preventDefault();
    location.hash = searchLink({ to: $("lookup-number").value.trim() });
  });
}

// watchDaemon keeps the header, the queue and the rates fresh. It calls onFirst after
// the first try, with the answer if there was one.
export function watchDaemon(onFirst) {
  const tried = (overview) => {
    onFirst?.(overview);
    onFirst = null;
  };
  poll(new AbortController().signal, async () => {
    const overview = await call("console/overview");
    draw(overview);
    showTrouble("");
    tried(overview);
  }, (error) => {
    showTrouble(`${sentence(error.message)} What you see may be out of date; the console keeps trying.`);
    tried(null);
  });
}

export function watchOverview(signal) {
  const showError = (error) => redraw($("history-trouble"), error.message, () => notice("bad", `The totals may be out of date. ${sentence(error.message)}`));
  poll(signal, () => refreshSummary(signal), showError);
  poll(signal, () => refreshAccounts(signal), showError);
}

function showTrouble(text) {
  redraw($("offline"), text, () => text);
  $("offline").hidden = !text;
  document.body.classList.toggle("stale", text !== "");
}

function draw({ version, origin, role, sandbox, links, traffic }) {
  Object.assign(session, { name: origin, role });
  $("inbox-tab").hidden = !sandbox || isViewer();
  $("send-tab").hidden = isViewer();
  $("origin-filter").hidden = !seesEveryOrigin();
  redraw($("identity"), [version, origin, role, sandbox], () => [
    el("span", "version", version), origin && badge(seesEveryOrigin() ? `${origin} · ${role}` : origin), sandbox && badge("sandbox", "warn"),
  ]);
  redraw($("account-names"), links?.map(({ name }) => name) ?? [], (names) => names.map((value) => el("option", { value })));
  $("depth").textContent = number(traffic.queued + traffic.waiting);
  $("queued").textContent = number(traffic.queued);
  $("waiting").textContent = number(traffic.waiting);
  noteOwnLinks(links);
  noteOwnEvents(traffic.events);
  chart(traffic);
}
