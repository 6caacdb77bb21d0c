const INTERVAL = 2000;
const LONGEST = 60_000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const shown = () => document.hidden && new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));

// poll repeats step until it or onError returns false, or the signal ends. It rests while the
// page is hidden, and asks less often of a daemon that answers slowly.
export async function poll(signal, step, onError) {
  while (!signal.aborted) {
    const start = performance.now();
    try {
      if ((await step()) === false) return;
    } catch (error) {
      if (signal.aborted || onError(error) === false) return;
    }
    await pause(Math.min(LONGEST, Math.max(INTERVAL, 10 * (performance.now() - start))));
    await shown();
  }
}

// latest runs task after a delay. A later call takes its place, and ends its signal.
export function latest(delay, task) {
  let controller;
  return async (...values) => {
    controller?.abort();
    const { signal } = (controller = new AbortController());
    await pause(delay);
    if (!signal.aborted) await task(signal, ...values);
  };
}
