// The public API, and nothing else. The token is kept for this tab only.

const KEY = "bama-token";
const TRIES = 4;

export const session = {
  get token() { return sessionStorage.getItem(KEY); },
  keep(token) { sessionStorage.setItem(KEY, token); },
  end() { sessionStorage.removeItem(KEY); location.reload(); },
  onWrite() {},
};

export const pause = (ms) => new Promise((done) => setTimeout(done, ms));

export async function request(path, init = {}, token = session.token) {
  const response = await fetch(path, { ...init, headers: { Authorization: `Bearer ${token}`, ...init.headers } });
  if (response.ok) return response;
  if (response.status === 401 && token === session.token) session.end();
  const problem = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
  throw Object.assign(new Error(problem.detail), { rule: problem.rule, status: response.status });
}

export async function get(path, query = {}, token) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
  return (await request(`${path}?${search}`, { signal: AbortSignal.timeout(15000) }, token)).json();
}

export async function items(path, query = {}) {
  const page = await get(path, { limit: 1000, ...query });
  return page.next ? [...page.items, ...(await items(path, { ...query, after: page.next }))] : page.items;
}

// A write whose answer was lost is sent again under the same key, so it happens once.
export async function send(method, path, body = {}, token) {
  const key = [...crypto.getRandomValues(new Uint32Array(4))].join("-");
  const headers = { "Content-Type": "application/json", "Idempotency-Key": key };
  for (let left = TRIES; ; left--) {
    try {
      const answer = await (await request(path, { method, headers, body: JSON.stringify(body) }, token)).json();
      if (!path.endsWith("/check")) session.onWrite();
      return answer;
    } catch (error) {
      if (error.status && error.status !== 503) throw error;
      if (left === 1) throw new Error("The server did not answer, so this may not have been done. Check, and try again.");
      await pause(1000);
    }
  }
}

export const post = (path, body, token) => send("POST", path, body, token);

export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await request(path)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
