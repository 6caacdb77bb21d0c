import { actionButton } from "./act.js";
import { call } from "./api.js";
import { $, el, empty, notice, pairs, redraw } from "./dom.js";
import { badge, clock, number, sentence, visible } from "./format.js";
import { searchLink } from "./links.js";
import { isAdmin, seesEveryOrigin } from "./session.js";

let ownLinks = [];

export const noteOwnLinks = (links) => (ownLinks = links ?? []);

// refreshAccounts shows every instance's links to those who may see them, and else this one's.
export async function refreshAccounts(signal) {
  const own = { accounts: ownLinks.map((link) => ({ name: link.name, links: [link] })) };
  const overview = seesEveryOrigin()
    ? await call("v1/accounts", { signal }).catch((error) => ({ ...own, trouble: `${sentence(error.message)} These are the links of this instance.` }))
    : own;
  if (!signal?.aborted) redraw($("links"), [overview, isAdmin()], () => drawAccounts(overview));
}

const drawAccounts = ({ accounts, origins, silent, trouble }) => [
  trouble && notice("warn", trouble),
  silent?.length && notice("warn", `No answer from ${silent.join(", ")}.`),
  accounts?.length ? accounts.map(drawAccount) : empty("No SMSC account", "Set PUSHD_SMSC_ADDR to add one."),
  origins?.map(({ name, backlog }) => notice("plain", `${number(backlog)} from ${visible(name)} wait for that origin’s rate limit, or for a link.`)),
];

function drawAccount({ name, pause, backlog, links }) {
  return el("article", "account",
    el("header", "", el("a", { href: searchLink({ smsc: name }) }, name), el("span", "mono faint", links?.[0]?.addr),
      (pause || links?.[0]?.paused) && badge("paused", "warn"), isAdmin() && pauseButton(name, pause)),
    pause && el("p", "faint", `Paused by ${visible(pause.by)} at `, clock(pause.since), "."),
    backlog && el("p", "faint", `${number(backlog)} waiting for it.`),
    links?.map((link) => drawLink(link, links.length > 1)));
}

function pauseButton(name, pause) {
  const action = pause
    ? { label: "Resume", question: `Resume ${name}?`, effect: "Every instance sends through this account again." }
    : { label: "Pause", question: `Pause ${name}?`, effect: "No instance sends through this account until it is resumed. Its pushes take another account, or wait." };
  return actionButton({ ...action, method: "POST", path: `v1/accounts/${encodeURIComponent(name)}/${action.label.toLowerCase()}` }, () => refreshAccounts());
}

function linkState(link) {
  if (link.draining) return badge("draining", "warn");
  if (link.blocked) return badge("blocked", "bad");
  if (link.binds_up > 0 && link.receivers > 0 && link.receivers_up === 0) return badge("no receiver", "bad");
  if (link.binds_up === 0) return badge("down", "bad");
  if (link.throttled) return badge("throttled", "warn");
  return link.binds_up < link.binds || link.receivers_up < link.receivers ? badge("partly up", "warn") : badge("up", "good");
}

// drawLink is silent where there is no error: a link can be well while its pushes fail.
function drawLink(link, oneOfSeveral) {
  return el("div", "link",
    pairs([
      oneOfSeveral && ["Instance", link.instance],
      ["Link", linkState(link)],
      ["Binds", `${link.binds_up} of ${link.binds}`],
      ["Window", `${link.in_flight} of ${link.window * link.binds}`],
      ["Rate limit", link.rate ? `${number(link.rate)}/s` : "none"],
    ].filter(Boolean)),
    link.last_error && el("p", `last-error ${link.binds_up ? "" : "bad"}`, "Last error, ", clock(link.last_error_at), ": ", visible(link.last_error)));
}
