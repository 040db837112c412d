// One incident: its units and why they went, its polls, its timeline, and what a dispatcher can do about it.

import { download, get, items, post, send } from "./api.js";
import { clock, span, until } from "./clock.js";
import { button, choice, field, form, h, list, place, priority, words } from "./dom.js";
import { typeChoices, withPosition } from "./entry.js";
import { massCasualty } from "./mci.js";
import { answerForm, progressButtons } from "./polls.js";

export function incidentPanel(context, id, past, select) {
  const path = `/v1/incidents/${id}`, act = (text, work, spec) => !past && button(text, work, spec);
  const head = h("div.stack.pad"), mci = h("div");
  const assign = (more) => post("/v1/assignments", { incident_id: id, ...more });
  const override = (unitId) => !past && h("details", h("summary", "Override"),
    form("form.row.end", (values) => assign({ ...values, instead_of: unitId }),
      field("Unit", "unit_id", { required: true }), field("Reason", "reason", { required: true }), h("button", "Send instead")));
  const reasons = (why) => why && h("div.quiet", why.reason, why.runners_up.map((each) => h("div", `Not ${each.unit_id} (${span(each.eta_s)}): ${each.why_not}.`)));

  const recommendations = list("Recommended", "", (each) =>
    h("li.item.stack.attention",
      h("div.row", h("b.grow", `${each.unit_id}, ${span(each.eta_s)} away`), act("Accept", () => post(`/v1/recommendations/${each.id}/accept`), "button.primary")),
      reasons(each.choice), override(each.unit_id)));

  const assignments = list("Units sent", "None yet.", (each) => {
    const driving = ["dispatched", "en_route"].includes(each.status);
    const recall = each.poll_id ? [`/v1/aid/polls/${each.poll_id}/stand-down`, { call_sign: each.unit_id }] : [`/v1/assignments/${each.id}/recall`];
    return h("li.item.stack",
      h("div.row", h("b", context.unit(each)), h("span.grow", `${each.level} · ${words(each.reason ?? each.status)}`),
        each.extended && driving && h("span.warn", "extended"), driving && each.due_at && h("span", "due in ", until(each.due_at))),
      each.active && each.destination && h("div.warn", "Go to ", place(each.destination)),
      each.active && reasons(each.choice),
      each.active && !past && h("div.row.wrap", progressButtons(each), driving && act("Recall", () => post(...recall))),
      driving && !each.poll_id && override(each.unit_id));
  });

  const patients = list("Patients", "", (patient) =>
    h("li.item.row", h("b", patient.id),
      h("span.grow", [patient.colour, words(patient.outcome ?? patient.status), patient.unit_id, patient.presumed && "presumed"].filter(Boolean).join(" · "),
        patient.location && h("div.quiet", place(patient.location)))));

  const polls = list("Polls", "", (each) =>
    h("li.item.stack",
      h("div.row", h("b.grow", context.agency(each.agency_id)), `${each.level} · `, each.status === "open" ? until(each.expires_at) : each.status),
      each.status === "open" && !past && answerForm(each)));

  const agencies = list("Other agencies", "", (each) =>
    h("li.item.stack",
      h("div.row", h("b", each.agency), h("span.grow", each.status, each.comment && `: ${each.comment}`, each.for_hazard && ", for a hazard"),
        !each.contacted && !["fire", "police"].includes(each.agency) && act("Contacted", () => post(`${path}/agencies/${encodeURIComponent(each.agency)}/contact`))),
      each.status === "requested" && !each.for_hazard && !past && h("details", h("summary", `Cancel ${each.agency}`),
        form("form.stack", (values) => post(`${path}/agencies/${encodeURIComponent(each.agency)}/cancel`, values),
          field("Reason", "reason", { required: true }),
          h("div.row.end", field("Asked by unit", "unit_id"), choice("Finding", "finding", [["", "None"], ["with_patient", "With patient"], ["no_incident", "No incident"]]), h("button", "Cancel agency"))))));

  const notes = list("Calls and notes", "", (each) =>
    h("li.item.row", h("span.grow", each.text), each.linked && act("Unlink", () => post(`/v1/calls/${each.linked}/unlink`))));
  const timeline = list("Timeline", "", (each) => h("li", h("span.quiet", clock.local(each.at)), h("span.grow", each.text)), "section.timeline");

  const actions = !past && h("details.pad", h("summary", "Correct, merge or close"), h("div.stack",
    form("form.row.end", (values) => send("PATCH", path, withPosition(values)), field("New address", "address"), choice("New type", "type", [["", "Unchanged"], ...typeChoices(context.region)]), h("button", "Correct")),
    form("form.row.end", (values) => post(`${path}/remarks`, values), field("Remark", "remarks", { required: true }), h("button", "Add")),
    form("form.row.end", assign, field("Unit to send", "unit_id", { required: true }), h("button", "Send")),
    form("form.row.end", (values) => post(`${path}/merge`, values).then((kept) => select(kept.id)), field("Merge into incident", "into", { required: true }), h("button", "Merge")),
    form("form.row.end", (values) => post(`${path}/close`, values), choice("Close as", "disposition", ["cancelled", "no_patient", "refused", "treated"].map((each) => [each, words(each)])), h("button", "Close incident"))));

  const node = h("section", { "aria-label": `Incident ${id}` }, head, mci, recommendations, assignments, patients, polls, agencies, actions, notes, timeline);
  let shown = null, printed = "";

  function showHead(incident) {
    const print = JSON.stringify([incident.status, incident.type, incident.priority, incident.location, incident.flags, incident.hazards, incident.untold, incident.danger]);
    if (printed === (printed = print)) return;
    head.replaceChildren(h("div.stack",
      h("div.row", priority(incident.priority), h("h3.grow", `${id} · ${context.type(incident.type)}`), button("Back", () => select(null))),
      h("b.grow", place(incident.location)),
      incident.status !== "open" && h("p", incident.merged_into ? `Merged into ${incident.merged_into}.` : `Closed: ${words(incident.disposition)}.`),
      incident.hazards.length > 0 && h("p.urgent", `Hazard: ${incident.hazards.map(words).join(", ")}`),
      incident.danger && h("p.urgent", `Unsafe scene (${incident.danger}): units hold nearby`),
      incident.flags.map((each) => h("p.warn.grow", each.message)),
      h("div.row.wrap",
        Object.keys(incident.untold).length > 0 && act("Change broadcast to crews", () => post(`${path}/broadcast`), "button.primary"),
        incident.danger && act("Scene is safe", () => post(`${path}/safe`)),
        incident.status !== "open" && act(incident.merged_into ? "Undo merge" : "Reopen", () => post(`${path}/${incident.merged_into ? "unmerge" : "reopen"}`)),
        button("Report", () => download(`/v1/review/incidents/${id}?format=html`, `incident-${id}.html`)))));
  }

  async function showHistory(position) {
    const [full, lines, sent] = await Promise.all([get(path), items(`/v1/review/incidents/${id}/timeline`), past ? null : items("/v1/assignments", { incident_id: id })]);
    if (position !== shown) return;
    if (!past) showHead(full), patients.show(full.patients), assignments.show(sent);
    const texts = new Map(full.calls.map((each) => [each.position, { call: each, parts: [`${clock.local(each.received_at)} ${each.type ?? "Call"}`] }]));
    for (const { position: at, access, ...details } of full.notes) {
      texts.set(at, { ...texts.get(at), parts: [...(texts.get(at)?.parts ?? []), ...Object.values(details), access && `Access: ${access}`] });
    }
    const known = [...texts].filter(([at]) => !past || at <= position).sort(([a], [b]) => a - b);
    notes.show(known.map(([at, { call, parts }]) => ({ id: at, text: parts.filter(Boolean).join(" · "), linked: call?.linked_by && call.id })));
    timeline.show(lines.filter((each) => !past || each.position <= position).map((each) => ({ ...each, id: each.position })));
  }

  node.show = (moment) => {
    if (shown === (shown = moment.position)) return;
    const own = (entries) => entries.filter((each) => each.incident_id === id), incident = moment.incidents.find((each) => each.id === id);
    if (incident) showHead(incident);
    else if (past) (printed = ""), head.replaceChildren(h("div.row", h("p.grow", `Incident ${id} was not open at this time.`), button("Back", () => select(null))));
    if (incident || past) assignments.show(own(moment.assignments)), patients.show(incident?.patients ?? []);
    agencies.show((incident?.ancillary ?? []).map((each) => ({ ...each, id: each.agency })));
    recommendations.show(own(moment.recommendations));
    polls.show(own(moment.polls).slice(-8));
    mci.replaceChildren(...own(moment.mass_casualties).map((each) => massCasualty(each, context)));
    showHistory(shown).catch(() => (shown = null)); // it is asked for again at the next refresh
  };
  return node;
}
