// Follows the event stream, and fetches what is open whenever it says that something changed.

import { get, items, pause, request, session } from "./api.js";
import { clock } from "./clock.js";

const SILENCE_MS = 12000; // the server speaks every 5 s
const REFRESH_MS = 3000; // units move without any event
const REST_MS = 120;

export function follow(show, withPositions) {
  const banner = document.getElementById("offline"), stopped = new AbortController();
  let position = null, wanted = false, busy = false, streaming = false, heardAt = clock.now();

  function lost() {
    banner.textContent = `Connection lost. This is how things stood at ${clock.local(heardAt)}. Reconnecting…`;
    banner.hidden = stopped.signal.aborted;
  }

  async function load() {
    const [moment, time, units] = await Promise.all([get("/v1/open"), get("/v1/region/clock"), withPositions && items("/v1/units")]);
    if (stopped.signal.aborted) return;
    clock.set(time.now, time.speed);
    [position, heardAt, banner.hidden] = [moment.sequence, clock.now(), streaming || banner.hidden];
    show(units ? { ...moment, units } : moment);
  }

  async function refresh() {
    wanted = true;
    if (busy) return;
    busy = true;
    while (wanted && streaming) {
      wanted = false;
      await load().catch(lost);
      await pause(REST_MS);
    }
    busy = false;
  }

  async function listen() {
    const silent = new AbortController();
    let timer = setTimeout(() => silent.abort(), SILENCE_MS);
    const signal = AbortSignal.any([silent.signal, stopped.signal]);
    const reader = (await request("/v1/stream", { headers: { "Last-Event-ID": position }, signal })).body.getReader();
    streaming = true;
    while (!(await reader.read()).done) {
      clearTimeout(timer);
      timer = setTimeout(() => silent.abort(), SILENCE_MS);
      refresh();
    }
  }

  (async () => {
    while (!stopped.signal.aborted) {
      await load().then(listen).catch(() => {}); // however it ended, the banner says so
      streaming = false;
      if (!stopped.signal.aborted) lost();
      await pause(1000);
    }
  })();
  const timer = setInterval(refresh, REFRESH_MS);
  session.onWrite = refresh;
  return () => {
    stopped.abort();
    clearInterval(timer);
    banner.hidden = true;
  };
}
