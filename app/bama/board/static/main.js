// Signs in, and shows the view that fits the token.

import { get, post, send, session } from "./api.js";
import { clock, wall } from "./clock.js";
import { makeDesk } from "./desk.js";
import { button, field, form, h, notify } from "./dom.js";
import { makeHistory } from "./history.js";
import { follow } from "./live.js";
import { makePartner } from "./partner.js";

const bar = document.getElementById("bar"), view = document.getElementById("view");

function signIn() {
  const enter = async ({ token }) => {
    await get("/v1/tokens/me", {}, token.trim());
    session.keep(token.trim());
    await start();
  };
  view.replaceChildren(h("div.narrow.sign-in", form("form.card.stack", enter,
    h("h3", "Sign in to bama"),
    field("Token", "token", { type: "password", required: true, autofocus: true }),
    h("p.quiet", "An administrator issues tokens. Yours is kept in this tab only."),
    h("button.primary", "Sign in"))));
}

async function signOut(me) {
  if (me.expires_at) await send("DELETE", `/v1/tokens/${me.id}`).catch(() => {}); // it ends by itself in any case
  session.end();
}

function contextOf(region, streets) {
  const name = (listed, key) => (id) => listed.find((each) => each[key] === id)?.name || id;
  const agency = name(region.agencies, "id");
  return {
    region, streets, agency,
    hospital: name(region.hospitals, "id"),
    type: name(region.call_types, "code"),
    unit: (sent) => (sent.poll_id ? `${agency(sent.agency_id)} ${sent.unit_id}` : sent.unit_id),
  };
}

function commandLine(select) {
  const input = h("input", { name: "command", "aria-label": "Command", placeholder: "/  D A20 1001, DE A20 1001, or 1001 to open" });
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") select(null);
    if (event.key === "/" && !event.target.matches("input, select, textarea")) event.preventDefault(), input.focus();
  });
  return form("form", async ({ command = "" }) => {
    if (/^\s*\d+\s*$/.test(command)) return select((await get(`/v1/incidents/${command.trim()}`)).id);
    const sent = await post("/v1/assignments/command", { command });
    notify(`${sent.unit_id} is ${sent.status.replace("_", " ")} for incident ${sent.incident_id}.`);
  }, input);
}

async function staffViews(me) {
  const context = contextOf(...(await Promise.all([get("/v1/region"), get("/v1/map")])));
  const desk = makeDesk(context, me.role === "reviewer"), command = me.role !== "reviewer" && commandLine(desk.select);
  let stop = () => {};
  const views = {
    async Live() {
      view.replaceChildren(desk);
      stop = follow(desk.show, true);
    },
    async Past() {
      const history = await makeHistory(context);
      view.replaceChildren(...history.nodes);
      history.start();
      stop = history.stop;
    },
  };
  const tabs = Object.keys(views).map((name) => button(name, () => open(name)));
  async function open(name) {
    stop();
    tabs.forEach((tab) => tab.setAttribute("aria-pressed", tab.textContent === name));
    if (command) command.firstChild.disabled = name !== "Live";
    await views[name]();
  }
  await open(me.role === "reviewer" ? "Past" : "Live");
  return [context.region.illustrative && h("span.quiet.illustrative", "illustrative"), h("div.row", tabs), command || h("span.grow")];
}

async function start() {
  const [me, time] = await Promise.all([get("/v1/tokens/me"), get("/v1/region/clock")]);
  clock.setZone(time.timezone);
  clock.set(time.now, time.speed);
  let middle = h("span.grow.clip.quiet", me.name);
  if (me.role === "partner" || me.role === "crew") {
    const partner = makePartner(me);
    view.replaceChildren(partner);
    follow(partner.show, false);
  } else middle = await staffViews(me);
  bar.replaceChildren(...[h("h1", time.name), middle, h("b", wall()), button("Sign out", () => signOut(me))].flat().filter(Boolean));
}

async function arrive() {
  const ticket = new URLSearchParams(location.hash.slice(1)).get("ticket");
  if (ticket) {
    history.replaceState(null, "", location.pathname);
    await post("/v1/tokens/redeem", {}, ticket).then((issued) => session.keep(issued.token), () => notify("This link has been used, or has expired."));
  }
  if (!session.token) return signIn();
  await start().catch((error) => {
    view.replaceChildren(h("p.pad.urgent", `The server did not answer (${error.message}). Trying again…`));
    setTimeout(arrive, 2000);
  });
}

addEventListener("hashchange", () => location.reload());
arrive();
