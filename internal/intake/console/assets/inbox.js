import { call } from "./api.js";
import { $, el, empty, notice, pairs, redraw } from "./dom.js";
import { clock, sentence, visible } from "./format.js";
import { pushLink } from "./links.js";
import { poll } from "./timing.js";

export function watchInbox(signal) {
  poll(signal, async () => redraw($("messages"), await call("console/inbox", { signal }), drawInbox),
    (error) => redraw($("messages"), error.message, (message) => notice("bad", sentence(message))));
}

function drawInbox(messages) {
  if (messages.length) return messages.map(drawMessage);
  return el("div", "card", empty("The inbox is empty", el("a", { href: "#send" }, "Send a test notification"), " to any number, and it arrives here."));
}

function drawMessage(message) {
  return el("article", "card message",
    el("header", "card-head", el("h2", "", visible(message.kind)), clock(message.time)),
    pairs([["To", visible(message.to)], ["SMS from", visible(message.source)], ...message.fields.map(({ name, value }) => [name, visible(value)])]),
    message.id && el("a", { href: pushLink(message) }, "Timeline and octets"));
}
