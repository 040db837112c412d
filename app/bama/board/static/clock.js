// The server's time, or a past moment, and every running clock on the page.

import { h } from "./dom.js";

let base = Date.now(), ticks = performance.now(), speed = 1, format = null;

export const clock = {
  zone: "UTC",
  now: () => base + (performance.now() - ticks) * speed,
  set(time, rate) {
    [base, ticks, speed] = [new Date(time).getTime(), performance.now(), rate];
    tick();
  },
  setZone(timeZone) {
    clock.zone = timeZone;
    format = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium" });
  },
  local: (time) => format.format(new Date(time)),
  date: (time) => new Date(time).toLocaleDateString("en-GB", { timeZone: clock.zone, dateStyle: "medium" }),
};

export function span(seconds) {
  const whole = Math.max(0, Math.round(seconds)), two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

function show(node) {
  const { since, until } = node.dataset, now = clock.now();
  const text = since ? span((now - since) / 1000) : until ? span((until - now) / 1000) : clock.local(now);
  if (node.textContent !== text) node.textContent = text;
  return node;
}

export const since = (time) => show(h("time", { "data-since": Date.parse(time) }));
export const until = (time) => show(h("time", { "data-until": Date.parse(time) }));
export const wall = () => show(h("time"));

function tick() {
  document.querySelectorAll("time").forEach(show);
}
setInterval(tick, 500);
