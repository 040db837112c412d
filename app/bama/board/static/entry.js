// Entering a call, with type-ahead and the duplicate prompt; and posting an announcement.

import { get, post } from "./api.js";
import { clock } from "./clock.js";
import { button, choice, field, form, h, notify, place, valuesOf } from "./dom.js";

const TYPING_MS = 120;

export const typeChoices = (region) =>
  [...region.call_types]
    .sort((a, b) => (b.code === region.default_call_type) - (a.code === region.default_call_type))
    .map((each) => [each.code, `${each.code} · P${each.priority} ${each.name}`]);

// An address may be given as "42.35, -71.06", where the region has no street file.
export function withPosition({ address, ...rest }) {
  const found = address?.match(/^(.*?)[\s,@]*(-?\d{1,3}\.\d+)[\s,]+(-?\d{1,3}\.\d+)\s*$/);
  return found ? { ...rest, address: found[1] || undefined, lat: Number(found[2]), lon: Number(found[3]) } : { ...rest, address };
}

export function callEntry(context, select) {
  const suggestions = h("div.suggestions"), duplicates = h("div.stack", { "aria-label": "Possible duplicates" });
  const address = h("input", { name: "address", required: true, placeholder: "Address, corner, place, or lat, lon" });
  let asked = 0, typing;

  async function enter(more = {}) {
    const entered = await post("/v1/calls", { ...withPosition(valuesOf(node)), ...more });
    node.reset();
    notify(entered.linked_by ? `Linked to incident ${entered.incident_id}.` : `Incident ${entered.incident_id} opened.`);
    if (entered.flags.length) select(entered.incident_id);
  }

  function choose(candidate) {
    address.value = candidate.label;
    address.focus();
    look(false);
  }

  async function look(suggesting) {
    const mine = ++asked, call = withPosition(valuesOf(node));
    const [found, checked] = await Promise.all([
      suggesting && call.address?.length > 2 && get("/v1/locations", { q: call.address.slice(0, 300), limit: 6 }),
      (call.address || call.lat) && post("/v1/calls/check", call),
    ]).catch(() => []); // a call is entered whether or not it could be checked
    if (mine !== asked) return;
    suggestions.replaceChildren(...(found?.items ?? []).map((each) => button(each.label, () => choose(each))));
    duplicates.replaceChildren(...(checked?.possible_duplicates ?? []).map((each) =>
      h("div.card.attention.stack",
        h("b", `Possible duplicate of ${each.incident_id}: ${each.type}`),
        h("p.grow", `Read back: ${[place(each.location), ...each.access].join("; ")}`),
        h("p.quiet", each.reasons.join(", ")),
        h("div.row", button(`Link to ${each.incident_id}`, () => enter({ duplicate_of: each.incident_id })), button("Another patient", () => enter({ separate: true }))))));
  }

  const node = form("form.stack.pad", () => enter(),
    h("div", h("label", "Address", address), suggestions),
    h("div.row", choice("Type", "type", typeChoices(context.region))),
    h("div.row", field("Apartment", "apartment"), field("Callback number", "caller_phone", { inputmode: "tel" })),
    field("Access", "access"),
    field("Remarks", "remarks"),
    choice("Pre-arrival instructions", "instructions", [["", "Not recorded"], ["taken", "Taken"], ["declined", "Declined"], ["not_offered", "Not offered"]]),
    duplicates,
    h("button.primary", "Enter call"));
  node.addEventListener("input", (event) => {
    clearTimeout(typing);
    if (["address", "type", "apartment", "caller_phone"].includes(event.target.name)) typing = setTimeout(() => look(event.target === address), TYPING_MS);
    else if (!duplicates.children.length) typing = setTimeout(() => look(false), TYPING_MS);
  });
  node.addEventListener("reset", () => {
    asked++;
    clearTimeout(typing);
    suggestions.replaceChildren();
    duplicates.replaceChildren();
  });
  return h("section", { "aria-label": "New call" }, h("h2", "New call"), node);
}

export function announcementForm(context) {
  const announce = ({ minutes, ...rest }) =>
    post("/v1/announcements", { ...rest, expires_at: minutes && new Date(clock.now() + minutes * 60000).toISOString() });
  const kinds = [["other", "Other"], ["road_closure", "Road closure"], ["hazard", "Hazard"], ["hospital_diversion", "Hospital diversion"]];
  const hospitals = [["", "None"], ...context.region.hospitals.map((each) => [each.id, each.name || each.id])];
  return h("details.pad", h("summary", "Announce to the network"),
    form("form.stack", announce,
      field("Headline", "headline", { required: true, maxlength: 200 }),
      h("div.row", choice("Kind", "kind", kinds), field("For, in minutes", "minutes", { type: "number", min: 1 })),
      h("div.row", field("Street", "street"), choice("Hospital", "hospital_id", hospitals)),
      h("button", "Announce")));
}
