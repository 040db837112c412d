// For a provider with no CAD integration, or a crew: polls, its own units, and the roll call.

import { get, post } from "./api.js";
import { until } from "./clock.js";
import { button, field, form, h, list, place, priority, words } from "./dom.js";
import { answerForm, progressButtons } from "./polls.js";

export function makePartner(me) {
  const scene = (each) => [
    h("h3", place(each.location)),
    each.danger && h("p.urgent", `Unsafe scene (${each.danger}): hold nearby`),
    each.hazards.length > 0 && h("p.urgent", `Hazard: ${each.hazards.map(words).join(", ")}`),
    each.staging && h("p", `Stage at ${each.staging}`),
  ];

  const polls = list("Requests", me.role === "partner" ? "Nothing is being asked of you." : "", (each) =>
    h("li.card.attention.stack",
      h("div.row", priority(each.priority), h("b.grow", `${each.type}: ${each.count} × ${each.level} ${words(each.kind ?? "unit")}${each.aid === "intercept" ? ", intercept" : ""}`), h("b", until(each.expires_at))),
      scene(each), answerForm(each)));

  const responding = list("Your units", "None is responding.", (each) => {
    const notes = h("p.quiet.grow");
    get(`/v1/incidents/${each.incident_id}`).then((full) => notes.append(full.notes.flatMap((note) => [note.access, note.remarks]).filter(Boolean).join(" · ")), () => {});
    return h("li.card.stack",
      h("div.row", priority(each.priority), h("b.grow", `${each.unit_id}: ${words(each.status)}`), `${each.type} · ${each.incident_id}`),
      scene(each), notes, progressButtons(each));
  });

  const stoodDown = list("Stand down", "", (each) =>
    h("li.card.attention.row", h("b.grow", `${each.unit_id} is no longer needed at ${place(each.location)}.`), button("Seen", () => forget(each.id))));

  const rollCalls = list("Roll call", "", (each) =>
    h("li.card.attention", form("form.stack", (values) => post(`/v1/roll-calls/${each.id}/answer`, values),
      field("Any fault to report", "fault"), h("button.primary", "Answer the roll call"))));

  const announcements = list("Announcements", "None in force.", (each) => h("li.card.grow", h("b", each.headline), each.text && h("p", each.text)));

  // A unit that was on its way and is no longer listed was turned back, which must not pass unseen.
  const driving = new Map(), turnedBack = new Map();
  const forget = (id) => (turnedBack.delete(id), stoodDown.show([...turnedBack.values()]));
  async function checkOn(sent) {
    const { items } = await get("/v1/assignments", { incident_id: sent.incident_id, limit: 1000 });
    const last = items.find((each) => each.id === sent.id);
    if (!last || (last.status === "cancelled" && last.reason !== "breakdown")) turnedBack.set(sent.id, sent);
    stoodDown.show([...turnedBack.values()]);
  }

  const node = h("div.narrow", stoodDown, polls, responding, rollCalls, announcements);
  stoodDown.show([]);
  node.show = (moment) => {
    const incidents = new Map(moment.incidents.map((each) => [each.id, each]));
    const own = moment.assignments.filter((each) => each.active && each.agency_id === me.agency_id).map(({ id, incident_id, unit_id, poll_id, status }) => {
      const { location, danger, hazards, type, priority, call_ids, unbroadcast } = incidents.get(incident_id);
      return { id, incident_id, unit_id, poll_id, status, location, danger, hazards, type, priority, call_ids, unbroadcast };
    });
    for (const [id, sent] of driving) if (!own.some((each) => each.id === id)) checkOn(sent).catch(() => {});
    driving.clear();
    for (const each of own) if (["dispatched", "en_route"].includes(each.status)) driving.set(each.id, each);
    const open = moment.polls.filter((each) => each.status === "open");
    document.title = open.length ? `(${open.length}) Request waiting` : "bama";
    polls.show(open);
    responding.show(own);
    rollCalls.show(moment.roll_calls.map(({ id }) => ({ id })));
    announcements.show(moment.announcements);
  };
  return node;
}
