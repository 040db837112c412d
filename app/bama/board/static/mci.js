// The picture of a mass-casualty incident.

import { h, words } from "./dom.js";

const COLOURS = ["red", "yellow", "green"];

export function massCasualty(mci, context) {
  const row = (name, cell) => h("tr", h("th", name), COLOURS.map((colour) => h("td", cell(colour))));
  const line = (name, text) => text && h("p.grow", h("span.quiet", `${name} `), text);
  const pairs = (named) => Object.entries(named).map(([name, value]) => `${words(name)} ${value}`).join(", ");
  const { report } = mci;
  return h("div.pad", h("div.card.stack", { "aria-label": "Mass-casualty incident" },
    h("b", mci.name, mci.stood_down && " (stood down)"),
    report?.hazards.length > 0 && h("p.urgent.grow", `Hazards: ${report.hazards.join(", ")}`),
    !report ? h("p.warn", "No first-in report yet.") : h("table",
      h("tr", h("th"), COLOURS.map((colour) => h("th", colour))),
      row("Patients", (colour) => report.patients[colour]),
      row("Still on scene", (colour) => h("b", mci.remaining[colour])),
      mci.hospitals.length > 0 && h("tr", h("th.quiet", { colspan: 4 }, "Sent, of what each will take")),
      mci.hospitals.map((each) => row(context.hospital(each.hospital_id), (colour) => `${each.sent[colour]}/${each.capacity?.[colour] ?? "?"}`))),
    line("Wanted", mci.wanted.map((each) => `${each.count} × ${each.level} ${words(each.kind)}`).join(", ")),
    line("Staging", [report?.staging, mci.staged.join(", ")].filter(Boolean).join(": ")),
    line("Roles", pairs(mci.roles)),
    line("Channels", pairs(mci.channels))));
}
