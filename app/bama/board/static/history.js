// The same board at any past moment, under a time slider.

import { download, get } from "./api.js";
import { clock } from "./clock.js";
import { makeDesk } from "./desk.js";
import { button, h, notify } from "./dom.js";

const FRAME_MS = 400;
const SPEEDS = [10, 60, 600];

export async function makeHistory(context) {
  const head = await get("/v1/review/head"), desk = makeDesk(context, true);
  const [first, last] = [Date.parse(head.first_at) + 1, Date.parse(head.last_at) + 1];
  const slider = h("input", { type: "range", step: "any", "aria-label": "Time" }), label = h("b");
  const speed = h("select", { "aria-label": "Speed" }, SPEEDS.map((each) => h("option", { value: each, selected: each === 60 }, `${each}×`)));
  const days = ["From day", "To day"].map((name) => h("input", { type: "date", "aria-label": name, onchange: choosePeriod }));
  const play = button("Play", () => setPlaying(!playing));
  let playing = null, wanted = null, busy = false;

  // The slider may move faster than the server answers, so only its latest place is asked for.
  async function seek(time) {
    slider.value = wanted = time;
    if (busy) return;
    busy = true;
    try {
      for (let at = null; at !== wanted; ) {
        at = wanted;
        const moment = await get("/v1/review/state", { at: new Date(at).toISOString() });
        if (!node.isConnected) return;
        clock.set(at, 0);
        label.textContent = `${clock.date(at)} ${clock.local(at)}`;
        desk.show(moment);
      }
    } catch (error) {
      setPlaying(false);
      notify(error.message);
    } finally {
      busy = false;
    }
  }

  function setPlaying(on) {
    clearInterval(playing);
    if (on && Number(slider.value) >= slider.max) slider.value = slider.min;
    playing = on && setInterval(() => {
      const next = Math.min(Number(slider.value) + speed.value * FRAME_MS, slider.max);
      if (next >= slider.max || !node.isConnected) setPlaying(false);
      seek(next);
    }, FRAME_MS);
    play.textContent = on ? "Pause" : "Play";
  }

  function midnight(day, daysLater = 0) {
    const utc = Date.parse(day) + daysLater * 86400000;
    const offset = (at) => Date.parse(`${new Date(at).toLocaleString("sv", { timeZone: clock.zone }).replace(" ", "T")}Z`) - at;
    return utc - offset(utc - offset(utc));
  }

  function choosePeriod() {
    slider.min = days[0].value ? Math.min(last, Math.max(first, midnight(days[0].value))) : first;
    slider.max = days[1].value ? Math.max(slider.min, Math.min(last, midnight(days[1].value, 1))) : last;
    seek(days[0].value ? Number(slider.min) : last);
  }

  const report = (format) => () => {
    const [since, until] = [slider.min - 1, Number(slider.max) + 1].map((each) => new Date(each).toISOString());
    return download(`/v1/review/period?${new URLSearchParams({ since, until, format })}`, `period.${format}`);
  };
  slider.addEventListener("input", () => seek(Number(slider.value)));
  const node = h("div.slider", h("span", "Past: ", label), play, speed, slider, days, button("Period report", report("html")), button("CSV", report("csv")));
  return { nodes: [node, desk], start: choosePeriod, stop: () => setPlaying(false) };
}
