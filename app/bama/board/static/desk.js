// The dispatcher's board. With `past` set it is the same picture, with nothing to press.

import { items, post } from "./api.js";
import { since, until } from "./clock.js";
import { button, h, list, place, priority, words } from "./dom.js";
import { callEntry, announcementForm } from "./entry.js";
import { incidentPanel } from "./incident.js";
import { makeMap } from "./map.js";

const SEVERITIES = ["critical", "warning", "notice"];

export function makeDesk(context, past) {
  let moment = null, selected = null, panel = null, moveUps = [];
  const act = (text, work) => !past && button(text, work);
  const pickable = (id, spec, ...children) => {
    const keydown = (event) => event.key === "Enter" && event.target === event.currentTarget && select(id);
    return id ? h(`${spec}.pick`, { tabindex: 0, onclick: () => select(id), onkeydown: keydown }, children) : h(spec, children);
  };

  const prompts = list("Prompts", "Nothing needs attention.", (each) =>
    pickable(each.incident_id, `li.item.row.${each.severity}`,
      h("span.grow", h("span.severity", `${each.severity} `), h("b", each.rule), each.incident_id && h("span.quiet", ` ${each.incident_id}`), ` ${each.message}`),
      act("Done", () => post(`/v1/prompts/${each.id}/resolve`))), "section.prompts");

  const polls = list("Polls", "", (each) =>
    pickable(each.incident_id, "li.item.row",
      h("span.grow", h("b", context.agency(each.agency_id)), h("span.quiet", ` ${each.incident_id}`), h("div", `Polled for ${each.count} × ${each.level} ${words(each.kind ?? "unit")}`)),
      h("b", until(each.expires_at))));

  const queue = list("Incidents", "No open incidents.", (each) => {
    const row = pickable(each.id, "li.item",
      h("div.row", priority(each.priority), h("b", each.id), h("span.grow.clip", each.mass_casualty && h("b", "MCI "), each.type), since(each.waiting_since)),
      h("div.clip", place(each.location)),
      h("div.clip", each.wanted && h("span.urgent", `Waiting for ${each.wanted} `), h("span.quiet", each.sent)));
    row.setAttribute("aria-current", each.selected);
    return row;
  }, "section.incidents");

  const units = list("Units", "The region has no units.", (each) =>
    pickable(each.incident_id, `li.unit.${each.status}${each.overdue ? ".overdue" : ""}`,
      h("div.row", h("b", each.id), h("span.grow.clip.quiet", each.level, each.stale && " · GPS stale"), each.incident_id && since(each.status_at)),
      h("div.clip", h("span.quiet", `${each.incident_id ?? ""} `), each.overdue ? "not en route" : words(each.status)),
      each.moveTo && act(`To ${each.moveTo}`, () => post(`/v1/units/${each.id}/post`, { station_id: each.moveTo }).then(refreshMoveUps))), "section.units");

  const announcements = list("Announcements", "None in force.", (each) =>
    h("li.item.row", h("span.grow", h("b", words(each.kind)), ` ${each.headline}`, each.expires_at && h("span.quiet", " · ends in ", until(each.expires_at))),
      act("End", () => post(`/v1/announcements/${each.id}/cancel`))));

  const map = makeMap(context.region, context.streets, select);
  const standing = h("div", past ? h("p.pad.quiet", "Choose an incident to see its timeline and its report.") : callEntry(context, select), announcements, !past && announcementForm(context));
  const side = h("aside.side", standing);
  const node = h("div.desk", h("div.queue", prompts, polls, queue), map, units, side);

  function select(id) {
    selected = id;
    panel?.remove();
    panel = id && incidentPanel(context, id, past, select);
    standing.hidden = Boolean(id);
    if (panel) side.append(panel), panel.scrollIntoView({ block: "nearest" });
    if (moment) node.show(moment);
  }

  async function refreshMoveUps() {
    moveUps = await items("/v1/move-ups").catch(() => []);
  }

  node.select = select;
  node.show = (next) => {
    if (!past && next.position !== moment?.position) refreshMoveUps();
    moment = next;
    const active = Map.groupBy(moment.assignments.filter((each) => each.active), (each) => each.incident_id);
    const open = moment.incidents.filter((each) => each.status === "open");
    open.sort((a, b) => a.priority - b.priority || Date.parse(a.waiting_since) - Date.parse(b.waiting_since));
    queue.show(open.map((each) => ({
      ...each,
      selected: each.id === selected,
      wanted: each.open_needs.length > 2 ? `${each.open_needs.length} units` : each.open_needs.map((need) => need.level).join(" + "),
      sent: (active.get(each.id) ?? []).map((unit) => `${context.unit(unit)} ${words(unit.status)}`).join(", "),
    })));
    prompts.show(moment.prompts.toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity)));
    polls.show(moment.polls.filter((each) => each.status === "open"));
    announcements.show(moment.announcements);
    units.show(moment.units.map(({ id, level, status, status_at, incident_id, overdue, fix_stale }) => {
      const moveTo = status === "available" && moveUps.find((each) => each.unit_id === id)?.station_id;
      return { id, level, status, status_at, incident_id, overdue, stale: fix_stale, moveTo };
    }));
    map.show(moment, selected);
    panel?.show(moment);
  };
  return node;
}
