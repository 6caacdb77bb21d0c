import { post } from "./api.js";
import { $, el, empty, fill, notice } from "./dom.js";
import { plural, visible } from "./format.js";
import { pushLink } from "./links.js";
import { isViewer, session } from "./session.js";
import { latest } from "./timing.js";

const form = $("send-form");
let sending = false;

export function startSend() {
  form.addEventListener("input", () => count());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!sending) send();
  });
  count();
}

export function prepareSend(overview) {
  $("send-lead").textContent = overview.sandbox
    ? "An M-Notification.ind for the virtual handset. Nothing reaches a real phone."
    : "An M-Notification.ind, sent through the SMSC to a real phone.";
  if (overview.sandbox) $("to").value ||= $("to").placeholder;
  if (!isViewer()) count();
}

function request() {
  const { to, from, location, size, fit, ...rest } = Object.fromEntries(new FormData(form));
  return { ...rest, to: to.trim(), from: from.trim(), location: location.trim(), size: Number(size), fit: fit ? 1 : 0 };
}

const count = latest(120, async (signal) => {
  const push = request();
  if (!push.to || !push.location) return fill($("count"), empty("Segments", "Give a handset and a URL to see how many it takes."));
  try {
    fill($("count"), drawCount(await post("console/check", push, signal)));
  } catch (error) {
    if (!signal.aborted) fill($("count"), el("h2", "", "This cannot be sent"), notice("bad", visible(error.message)));
  }
});

const drawCount = ({ segments, octets, warnings, link_up }) => [
  el("h2", "", "On the air"),
  el("p", "figure", plural(segments, "segment")),
  el("div", "segments", Array.from({ length: segments }, () => el("span"))),
  el("p", "faint", `The notification is ${plural(octets, "octet")}, before any shortening.`),
  warnings?.map((warning) => notice("warn", visible(warning))),
  !link_up && notice("warn", "No link for this number is up, so the push will wait."),
];

async function send() {
  sending = true;
  fill($("sent"), notice("plain", "Sending…"));
  try {
    const { id, segments } = await post("v1/pushes", request());
    fill($("sent"), notice("good", `Queued as ${plural(segments, "segment")}. `, el("a", { href: pushLink({ origin: session.name || "default", id }) }, "Follow this push")));
  } catch (error) {
    const refused = error.status < 500;
    fill($("sent"), notice("bad", refused ? "Not sent: " : "It may not have been sent: ", visible(error.message)));
  } finally {
    sending = false;
  }
}
