// Answering a poll and reporting progress, for a partner or for the dispatcher who has it on the phone.

import { post } from "./api.js";
import { button, choice, field, form, h, words } from "./dom.js";

const NEXT = { dispatched: ["en_route", "on_scene"], en_route: ["on_scene"], transporting: ["at_hospital"], at_hospital: ["cleared"] };
const OWN_NEXT = { ...NEXT, on_scene: ["transporting", "available"], at_hospital: ["available"] };
const REASONS = ["treated", "refused", "no_patient", "deceased", "handed_over", "breakdown"].map((each) => [each, words(each)]);
const minutes = (label) => field(label, "minutes", { type: "number", min: 0, max: 600, step: "any", required: true, inputmode: "decimal" });

export function answerForm(poll) {
  const path = `/v1/aid/polls/${poll.id}/answer`;
  const offer = ({ call_sign, minutes }) => {
    const signs = poll.count > 1 ? call_sign.split(",").map((each) => each.trim()).filter(Boolean) : [call_sign];
    return post(path, { available: true, units: signs.map((each) => ({ call_sign: each, eta_s: minutes * 60 })) });
  };
  return form("form.stack", offer,
    h("div.row", field(poll.count > 1 ? "Call signs, with commas" : "Call sign", "call_sign", { required: true }), minutes("ETA in minutes")),
    h("div.row", h("button.primary.grow", "Sending"), button("Not available", () => post(path, { available: false }), "button.grow")));
}

export function progressButtons(sent) {
  if (!sent.poll_id) {
    const step = (status) => button(words(status), () => post(`/v1/units/${sent.unit_id}/status`, { status, incident_id: sent.incident_id }));
    return h("div.row.wrap", OWN_NEXT[sent.status].map(step));
  }
  const report = (status, more) => post(`/v1/aid/polls/${sent.poll_id}/progress`, { call_sign: sent.unit_id, status, ...more });
  const steps = (NEXT[sent.status] ?? []).map((status, index) => button(words(status), () => report(status), index ? "button" : "button.primary"));
  if (sent.status === "on_scene") {
    return h("div.stack.grow",
      form("form.row.end", (values) => report("transporting", values), field("Destination", "hospital_id", { required: true }), h("button.primary", "transporting")),
      form("form.row.end", (values) => report("cleared", values), choice("Or clear, because", "reason", REASONS), h("button", "cleared")));
  }
  const driving = ["dispatched", "en_route"].includes(sent.status);
  return h("div.stack.grow",
    h("div.row.wrap", steps, driving && button("cannot go", () => report("cleared", { reason: "breakdown" }))),
    driving && form("form.row.end", (values) => report("delayed", { eta_s: values.minutes * 60 }), minutes("New ETA in minutes"), h("button", "update")));
}
