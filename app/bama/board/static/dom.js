// Everything on the page is made here, from text nodes, so nothing that a user typed can become markup.

export function h(spec, props = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  if (typeof props !== "object" || props === null || props instanceof Node || Array.isArray(props)) {
    children.unshift(props);
    props = {};
  }
  for (const [name, value] of Object.entries(props)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(3).filter((each) => each || each === 0));
  return node;
}

// A titled list that redraws only the items that changed, so typing and focus in the others survive.
export function list(title, empty, draw, spec = "section") {
  const heading = h("h2"), items = h("ul"), none = h("p.empty", empty);
  const node = h(spec, { "aria-label": title }, heading, items, none);
  let drawn = new Map();
  node.show = (entries) => {
    const next = new Map();
    for (const entry of entries) {
      const print = JSON.stringify(entry), old = drawn.get(entry.id);
      next.set(entry.id, old?.print === print ? old : { print, node: draw(entry) });
    }
    for (const [id, old] of drawn) if (next.get(id) !== old) old.node.remove();
    [...next.values()].forEach((each, index) => {
      if (items.children[index] !== each.node) items.insertBefore(each.node, items.children[index] ?? null);
    });
    drawn = next;
    heading.textContent = entries.length ? `${title} · ${entries.length}` : title;
    none.hidden = entries.length > 0;
    node.hidden = !empty && !entries.length;
  };
  return node;
}

export function notify(text) {
  const line = h("p", text);
  document.getElementById("notices").append(line);
  setTimeout(() => line.remove(), 7000);
}

async function attempt(control, work) {
  if (control) control.disabled = true;
  try {
    await work();
  } catch (error) {
    notify(error.rule ? `${error.rule}: ${error.message}` : error.message);
  } finally {
    if (control) control.disabled = false;
  }
}

export function button(text, work, spec = "button") {
  const click = (event) => {
    event.stopPropagation();
    attempt(event.currentTarget, work);
  };
  return h(spec, { type: "button", onclick: click }, text);
}

// `work` gets the fields that were filled in. They are cleared only if it succeeds.
export function form(spec, work, ...children) {
  const submit = (event) => {
    event.preventDefault();
    attempt(event.submitter, async () => {
      await work(valuesOf(node));
      node.reset();
    });
  };
  const node = h(spec, { onsubmit: submit, autocomplete: "off" }, children);
  return node;
}

export const valuesOf = (node) => Object.fromEntries([...new FormData(node)].filter(([, value]) => value.trim()));
export const field = (label, name, props = {}) => h("label", label, h("input", { name, ...props }));
export const options = (entries) => entries.map(([value, text]) => h("option", { value }, text));
export const choice = (label, name, entries) => h("label", label, h("select", { name, "aria-label": label }, options(entries)));
export const words = (code) => (code ?? "").replaceAll("_", " ");
export const priority = (number) => h(`span.priority.p${number}`, `P${number}`);

export function place(at) {
  const spot = at.matched ?? at.address ?? (at.lat == null ? "No place" : `${at.lat.toFixed(4)}, ${at.lon.toFixed(4)}`);
  const area = at.neighborhood && !spot.includes(at.neighborhood) && at.neighborhood;
  return [at.direction ? `${spot} ${at.direction}` : spot, at.apartment && `apt ${at.apartment}`, area].filter(Boolean).join(", ");
}
