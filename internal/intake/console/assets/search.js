import { call } from "./api.js";
import { sentence } from "./format.js";
import { given } from "./links.js";

const RECENT = 100;

// keyOf names one publish, since an id can be used again.
export const keyOf = ({ origin, id, published }) => JSON.stringify([origin, id, published && Date.parse(published)]);

const timeOf = (push) => Date.parse(push.published ?? push.time);

const newestFirst = (pushes) => [...pushes].sort((a, b) => timeOf(b) - timeOf(a));

// Search joins a page of the history to the pushes that still wait. Without the history
// it reads the newest events on the bus.
export class Search {
  #recent = new Map();
  #cursor = 0;

  constructor(query) {
    this.query = query;
  }

  async run(signal) {
    // The backlog comes first: a push that leaves it meanwhile then has an event.
    const backlog = await this.#waiting(signal).catch((error) => ({ pushes: [], notes: [`Waiting pushes are not listed. ${sentence(error.message)}`] }));
    if (this.query.state === "waiting") return backlog;
    const found = await this.#history(signal).catch((error) => {
      if (!error.reason?.startsWith("history_")) throw error;
      return this.#bus(signal, error.message);
    });
    const known = new Set(found.pushes.map(keyOf));
    const pushes = newestFirst([...backlog.pushes.filter((push) => !known.has(keyOf(push))), ...found.pushes]);
    return { ...found, pushes, notes: [...found.notes, ...backlog.notes] };
  }

  async #history(signal) {
    const { pushes, next, note, coverage } = await call("v1/pushes", { query: this.query, signal });
    // New events hardly change a later page, so the daemon does not wait for them there.
    const isWhole = (!coverage.behind || this.query.cursor) && !coverage.bus_away && !coverage.gaps?.length;
    return { pushes: pushes ?? [], next, reach: coverage.since, notes: isWhole ? [] : [sentence(note)] };
  }

  async #waiting(signal) {
    const { to, id, origin, state, reason, smsc, smsc_id, transaction_id, cursor } = this.query;
    if ((state && state !== "waiting") || reason || smsc || smsc_id || transaction_id || cursor) return { pushes: [], notes: [] };
    const { waiting, unlisted, omitted } = await call("console/waiting", { query: given({ to, id, origin, state }), signal });
    const pushes = (waiting ?? []).map((entry) => ({ ...entry, state: "waiting" })).filter((push) => this.#selects(push));
    const notes = [unlisted && "The queue is too long to list the pushes that wait in it.", omitted && `${omitted} more pushes wait, and are not listed.`];
    return { pushes: newestFirst(new Map(pushes.map((push) => [keyOf(push), push])).values()), notes: notes.filter(Boolean) };
  }

  async #bus(signal, why) {
    const { events, cursor } = await call("console/pushes", { query: { q: this.query.id ?? this.query.to ?? "", after: this.#cursor }, signal });
    if (cursor < this.#cursor) this.#recent.clear();
    this.#cursor = cursor;
    for (const event of events ?? []) this.#recent.set(keyOf(event), event);
    const recent = newestFirst(this.#recent.values()).slice(0, RECENT);
    this.#recent = new Map(recent.map((push) => [keyOf(push), push]));
    const note = `${sentence(why)} Only the newest ${RECENT} pushes on the bus are searched. An id, or a number as it was published, finds older ones there.`;
    return { pushes: recent.filter((push) => this.#selects(push)), notes: [note] };
  }

  // selects applies the filters that the daemon does not, outside the history.
  #selects(push) {
    const { since, until, smsc_id } = this.query;
    const fields = { ...push, reason: push.reason || "none" };
    return ["id", "origin", "state", "reason", "smsc", "transaction_id"].every((name) => !this.query[name] || this.query[name] === fields[name]) &&
      (!smsc_id || push.smsc_ids?.includes(smsc_id)) && !(timeOf(push) < Date.parse(since)) && !(timeOf(push) >= Date.parse(until));
  }
}
