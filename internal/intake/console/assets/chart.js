import { $, el, fill } from "./dom.js";
import { number } from "./format.js";

const SPAN = 120_000;
const WIDTH = 600;
const HEIGHT = 100;

const count = (traffic, ...states) => traffic.events.reduce((sum, events) => sum + (states.includes(events.state) ? events.count : 0), 0);

const series = [
  { name: "published", tone: "plain", total: (t) => t.published },
  { name: "submitted", tone: "busy", total: (t) => count(t, "submitted") },
  { name: "failed", tone: "bad", total: (t) => count(t, "failed", "rejected", "expired") },
];

let previous;
let samples = [];

// chart adds the daemon's newest totals, and draws their rates.
export function chart(traffic) {
  const time = Date.parse(traffic.time);
  if (previous && time > previous.time) {
    // A total falls when the daemon restarts.
    const rates = series.map(({ total }) => (Math.max(0, total(traffic) - total(previous.traffic)) * 1000) / (time - previous.time));
    samples = [...samples.filter((sample) => sample.time > time - SPAN), { since: previous.time, time, rates }];
  }
  previous = { time, traffic };
  draw(time);
}

function roundUp(peak) {
  const power = 10 ** Math.floor(Math.log10(peak));
  return [1, 2, 5, 10].map((step) => step * power).find((top) => top >= peak);
}

function shape(tag, className, points) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.setAttribute("class", className);
  element.setAttribute("points", points.join(" "));
  return element;
}

function draw(now) {
  const top = roundUp(Math.max(1, ...samples.flatMap((sample) => sample.rates)));
  const x = (time) => WIDTH * Math.max(0, 1 - (now - time) / SPAN);
  const lines = series.map(({ tone }, i) => {
    if (tone !== "busy" && !samples.some((sample) => sample.rates[i])) return null;
    const point = (time, sample) => [x(time), HEIGHT * (1 - sample.rates[i] / top)];
    const points = samples.length ? [point(samples[0].since, samples[0]), ...samples.map((sample) => point(sample.time, sample))] : [];
    const area = tone === "busy" && points.length && shape("polygon", tone, [[points[0][0], HEIGHT], ...points, [WIDTH, HEIGHT]]);
    return [area, shape("polyline", tone, points)];
  });
  fill($("chart"), [0, HEIGHT / 2, HEIGHT].map((y) => shape("polyline", "grid", [[0, y], [WIDTH, y]])), lines);
  $("chart-top").textContent = number(top);
  fill($("legend"), series.map(({ name, tone }, i) => el("li", tone, `${name} `, el("b", "", number(samples.at(-1)?.rates[i] ?? 0)))));
}
