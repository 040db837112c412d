// The region's own streets and territories on one canvas, and units, incidents and hospitals on another.
// While it is dragged or zoomed the first is only shifted, and drawn again when the hand rests.

import { button, h } from "./dom.js";

const SETTLE_MS = 120, PICK_PX = 16, CELL_PX = 4;

export function makeMap(region, streets, pick) {
  const ground = h("canvas"), marks = h("canvas", { role: "img", "aria-label": "Map of units and incidents" });
  const controls = h("div.row", button("+", () => zoom(1.6)), button("−", () => zoom(1 / 1.6)), button("Fit", fit));
  const key = h("p.quiet", ["○ free", "● on a call", "× out of service", "◆ incident, by priority", "+ hospital"].join("\u2003"));
  const node = h("section.map", ground, marks, controls, key);

  const sites = [...region.stations, ...region.hospitals];
  const origin = sites[0] ?? { lat: 0, lon: 0 }, squeeze = Math.cos((origin.lat * Math.PI) / 180);
  const world = (lon, lat) => [(lon - origin.lon) * squeeze * 111195, (origin.lat - lat) * 111195];
  const rings = (reached) => region.agencies.filter((each) => each.reached === reached && !each.first_response).flatMap((each) => each.territory.flat());
  const outlines = (reached) => rings(reached).map((ring) => [...ring.flat(), ...ring[0]]);
  const layers = [
    [streets.streets, "--street", 1], [streets.main_streets, "--main-street", 1.5],
    [outlines("polled"), "--street", 1], [outlines("direct"), "--territory", 1.2],
  ].map(([lines, colour, width]) => ({ paths: pathsOf(lines), colour, width }));

  let view = { x: 0, y: 0, scale: 0.05 }, drawn = view, size = [0, 0], settling, moment = null, selected = null, touched = false;
  const screen = (lon, lat) => world(lon, lat).map((each, axis) => (each - (axis ? view.y : view.x)) * view.scale + size[axis] / 2);
  const colour = (name) => getComputedStyle(node).getPropertyValue(name);

  function pathsOf(lines) {
    const paths = []; // many short paths are stroked far sooner than one long one
    lines.forEach((line, index) => {
      if (index % 100 === 0) paths.push(new Path2D());
      for (let at = 0; at < line.length; at += 2) paths.at(-1)[at ? "lineTo" : "moveTo"](...world(line[at], line[at + 1]));
    });
    return paths;
  }

  function cleared(canvas) {
    const [width, height] = size.map((each) => Math.round(each * devicePixelRatio)), pen = canvas.getContext("2d");
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  function drawGround() {
    const pen = cleared(ground);
    pen.translate(size[0] / 2, size[1] / 2);
    pen.scale(view.scale, view.scale);
    pen.translate(-view.x, -view.y);
    for (const layer of layers) {
      Object.assign(pen, { strokeStyle: colour(layer.colour), lineWidth: Math.min(layer.width, 0.9 + view.scale * 4) / view.scale });
      layer.paths.forEach((path) => pen.stroke(path));
    }
    [drawn, ground.style.transform] = [view, ""];
  }

  function drawMarks() {
    const pen = cleared(marks), taken = new Set();
    const [ink, quiet, free, accent, urgent, warn, paper] = ["--ink", "--quiet", "--free", "--accent", "--urgent", "--warn", "--map"].map(colour);
    Object.assign(pen, { font: "600 11px system-ui, sans-serif", textBaseline: "middle", lineWidth: 2 });
    const labels = []; // drawn last, once every mark has taken its room
    const cells = (x, y, width) => {
      const found = [];
      for (let across = Math.floor(x / CELL_PX); across <= (x + width) / CELL_PX; across++)
        for (let down = Math.floor((y - 4) / CELL_PX); down <= (y + 4) / CELL_PX; down++) found.push(across * 4096 + down);
      return found;
    };
    const label = (text, x, y, fill, gap = 10) => {
      if (x < 0 || y < 0 || x > size[0] || y > size[1]) return;
      cells(x - 5, y, 10).forEach((each) => taken.add(each));
      if (text) labels.push({ text, x, y, fill, gap });
    };
    const write = ({ text, x, y, fill, gap }) => {
      const width = pen.measureText(text).width;
      const spots = [0, 12, -12, 24].flatMap((down) => [[x + gap, y + down], [x - gap - width, y + down]]);
      const spot = spots.find((each) => !cells(...each, width).some((cell) => taken.has(cell)));
      if (!spot) return;
      cells(...spot, width).forEach((each) => taken.add(each));
      pen.fillStyle = fill;
      pen.fillText(text, ...spot);
    };
    const stroke = (style, ...lines) => {
      pen.beginPath();
      for (const [from, to] of lines) pen.moveTo(...from), pen.lineTo(...to);
      pen.strokeStyle = style;
      pen.stroke();
    };
    const scenes = new Map(incidents().map((each) => [each.id, screen(each.location.lon, each.location.lat)]));
    for (const each of region.hospitals) {
      const [x, y] = screen(each.lon, each.lat);
      stroke(quiet, [[x - 5, y], [x + 5, y]], [[x, y - 5], [x, y + 5]]);
      label(view.scale > 0.09 && (each.name || each.id), x, y, quiet);
    }
    for (const unit of moment?.units ?? []) {
      const [x, y] = screen(unit.lon, unit.lat), scene = scenes.get(unit.incident_id);
      if (unit.status === "out_of_service") stroke(quiet, [[x - 4, y - 4], [x + 4, y + 4]], [[x - 4, y + 4], [x + 4, y - 4]]);
      else {
        pen.lineWidth = 1;
        if (scene && ["dispatched", "en_route"].includes(unit.status)) stroke(accent, [[x, y], scene]);
        Object.assign(pen, { lineWidth: 2, fillStyle: unit.incident_id ? accent : paper, strokeStyle: unit.incident_id ? accent : free });
        pen.beginPath(), pen.arc(x, y, 4.5, 0, 7), pen.fill(), pen.stroke();
      }
      label(unit.id, x, y, ink);
    }
    for (const each of incidents()) {
      const [x, y] = scenes.get(each.id), r = each.id === selected ? 13 : 9;
      pen.fillStyle = each.priority === 1 ? urgent : each.priority === 2 ? warn : quiet;
      pen.beginPath(), pen.moveTo(x, y - r), pen.lineTo(x + r, y), pen.lineTo(x, y + r), pen.lineTo(x - r, y), pen.fill();
      pen.fillStyle = paper;
      pen.fillText(each.priority, x - 3.5, y + 0.5);
      label((each.id === selected || scenes.size <= 30) && each.id, x, y, quiet, r + 2);
    }
    labels.reverse().forEach(write); // incidents first
  }

  const incidents = () => (moment?.incidents ?? []).filter((each) => each.status === "open" && each.location.lat != null);

  function move(next) {
    view = next;
    const ratio = view.scale / drawn.scale;
    const [dx, dy] = ["x", "y"].map((name, axis) => (drawn[name] - view[name]) * view.scale + (size[axis] / 2) * (1 - ratio));
    ground.style.transform = `translate(${dx}px, ${dy}px) scale(${ratio})`;
    drawMarks();
    clearTimeout(settling);
    settling = setTimeout(drawGround, SETTLE_MS);
  }

  function zoom(factor, x = size[0] / 2, y = size[1] / 2) {
    const scale = Math.min(4, Math.max(0.0005, view.scale * factor)), shift = 1 / view.scale - 1 / scale;
    touched = true;
    move({ x: view.x + (x - size[0] / 2) * shift, y: view.y + (y - size[1] / 2) * shift, scale });
  }

  function fit() {
    const spots = [...sites.map((each) => [each.lon, each.lat]), ...rings("direct").flat()].map((at) => world(...at));
    const [xs, ys] = [0, 1].map((axis) => spots.reduce(([low, high], at) => [Math.min(low, at[axis]), Math.max(high, at[axis])], [0, 0]));
    const scale = Math.min(size[0] / (xs[1] - xs[0] + 1500), (size[1] - 20) / (ys[1] - ys[0] + 1500));
    if (scale > 0) move({ x: (xs[0] + xs[1]) / 2, y: (ys[0] + ys[1]) / 2, scale });
  }

  const fingers = new Map();
  let dragged = 0;
  marks.addEventListener("wheel", (event) => (event.preventDefault(), zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY)), { passive: false });
  marks.addEventListener("pointerdown", (event) => {
    marks.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    dragged = 0;
  });
  marks.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const was = fingers.get(pointerId), other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    if (!was) return;
    fingers.set(pointerId, [x, y]);
    [dragged, touched] = [dragged + Math.hypot(x - was[0], y - was[1]), true];
    if (other) zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(was[0] - other[0], was[1] - other[1]) || 1), ...other);
    else move({ ...view, x: view.x - (x - was[0]) / view.scale, y: view.y - (y - was[1]) / view.scale });
  });
  marks.addEventListener("lostpointercapture", (event) => fingers.delete(event.pointerId));
  marks.addEventListener("click", ({ offsetX: x, offsetY: y }) => {
    const away = (each) => Math.hypot(...screen(each.location.lon, each.location.lat).map((at, axis) => at - (axis ? y : x)));
    const [nearest] = incidents().filter((each) => away(each) < PICK_PX).sort((a, b) => away(a) - away(b));
    if (nearest && dragged < 5) pick(nearest.id);
  });
  new ResizeObserver(() => {
    size = [node.clientWidth, node.clientHeight];
    touched ? move(view) : fit();
  }).observe(node);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => move(view));

  node.show = (next, selectedId) => {
    [moment, selected] = [next, selectedId];
    drawMarks();
  };
  return node;
}
