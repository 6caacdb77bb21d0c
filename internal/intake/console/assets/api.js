// The page's own URL may hold a password, which fetch refuses.
const base = location.origin + location.pathname;

// call returns a route's JSON, or throws an error whose message is for people.
export async function call(path, { query = {}, ...options } = {}) {
  const url = new URL(path, base);
  url.search = new URLSearchParams(query);
  const timeout = AbortSignal.timeout(30_000);
  let response;
  try {
    response = await fetch(url, { ...options, signal: options.signal ? AbortSignal.any([options.signal, timeout]) : timeout });
  } catch (cause) {
    throw new Error("the daemon does not answer", { cause });
  }
  if (response.ok) return response.json();
  const isProblem = response.headers.get("Content-Type") === "application/problem+json";
  const { detail, reason } = isProblem ? await response.json() : { detail: (await response.text()).trim() };
  throw Object.assign(new Error(detail || response.statusText), { status: response.status, reason });
}

export const post = (path, value, signal) =>
  call(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(value), signal });
