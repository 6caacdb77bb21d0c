import { el } from "./dom.js";

export const number = (n) => n.toLocaleString("en-GB", { maximumFractionDigits: n < 10 ? 1 : 0 });

export const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

// visible spells out the characters that would hide or reorder a sender's text.
export const visible = (text) =>
  text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);

// clock shows a local time, with its date unless that is today.
export function clock(iso, { precise = false, dated = false } = {}) {
  const date = new Date(iso);
  const day = !dated && date.toDateString() === new Date().toDateString() ? "" : date.toLocaleDateString("en-GB", { day: "numeric", month: "short" }) + " ";
  const fraction = precise ? "." + String(date.getMilliseconds()).padStart(3, "0") : "";
  return el("time", { dateTime: iso, title: iso }, day + date.toTimeString().slice(0, 8) + fraction);
}

const tones = {
  delivered: "good", submitted: "busy", retrying: "warn", unknown: "warn", expired: "warn", failed: "bad", rejected: "bad",
};

export const toneOf = (state) => tones[state] ?? "";

export const badge = (text, tone = toneOf(text)) => el("span", `badge ${tone}`, text);
