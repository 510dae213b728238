
/** @typedef {{label: string, finding: string, half: number, tree: number[]}} MappedRoot */
/** @typedef {{label: string, finding: string, values: Object<string, number[]>, roots: MappedRoot[]}} MappedRun */
/** @typedef {{name: string, x: number, y: number, isHost?: boolean, count: number}} MappedNode */
/** @typedef {{nodes: MappedNode[], links: number[][], labels: string[], height: number, runs: MappedRun[], chosen: number}} FabricMap */

const mapUnits = { load: "% load", queue: "kB peak queue", paused: "µs paused" };
const mapShades = ["#fdd49e", "#fdbb84", "#fc8d59", "#e34a33", "#a50f15"];

/** A link within a tier bends, so that it misses the nodes between its ends. @param {FabricMap} map @param {number} half @returns {{path: string, x: number, y: number}} */
function halfOf(map, half) {
  const ends = map.links[half >> 1], from = map.nodes[ends[half & 1]], to = map.nodes[ends[1 - (half & 1)]];
  const isBlocked = from.y === to.y && map.nodes.some((node) => node.y === to.y && (node.x - from.x) * (node.x - to.x) < 0);
  const x = (from.x + to.x) / 2, rise = isBlocked ? Math.min(26, Math.abs(from.x - to.x) / 6) : 0;
  const y = (from.y + to.y) / 2 - rise;
  return { path: `M${from.x} ${from.y}Q${(from.x + x) / 2} ${rise ? y : (from.y + y) / 2} ${x} ${y}`, x: (2 * from.x + x) / 3, y: (2 * from.y + y) / 3 };
}

/** @param {Element} svg @param {FabricMap} map */
function drawNodes(svg, map) {
  for (const node of map.nodes) {
    const isRoomy = map.nodes.filter((other) => other.y === node.y).length <= 16 && map.nodes.length <= 64 && node.count === 1;
    const size = (node.isHost ? 2.5 : 4.5) * (node.count > 1 || isRoomy ? 1.5 : 1);
    const shape = node.isHost ? addShape(svg, "circle", { cx: node.x, cy: node.y, r: size, fill: "#444" })
      : addShape(svg, "rect", { x: node.x - size, y: node.y - size, width: 2 * size, height: 2 * size, fill: "#fff", stroke: "#222" });
    addShape(shape, "title", {}, node.name);
    if (isRoomy || (node.count > 1 && map.nodes.length <= 100)) {
      addShape(svg, "text", { x: node.x, y: node.y + (node.isHost ? 18 : -12), "text-anchor": "middle" }, isRoomy ? node.name : "×" + node.count);
    }
  }
}

/** @param {HTMLElement} element @param {FabricMap} map */
function drawMap(element, map) {
  const choice = (name) => element.querySelector(`[name=${name}]`).value;
  const run = map.runs[choice("run")], root = run.roots[choice("root")], values = run.values[choice("measure")], unit = mapUnits[choice("measure")];
  const top = Math.max(...values), svg = element.querySelector("svg"), tree = new Set(root?.tree);
  element.querySelector(".finding").textContent = (root ?? run.roots[0] ?? run).finding;
  svg.replaceChildren();
  // The largest values come last, so that no other link hides them.
  for (const half of [...values.keys()].sort((a, b) => tree.has(a) - tree.has(b) || values[a] - values[b])) {
    const d = halfOf(map, half).path, shade = mapShades[Math.min(mapShades.length - 1, Math.floor(mapShades.length * values[half] / top))];
    if (tree.has(half)) addShape(svg, "path", { d, stroke: "#12408a", "stroke-width": 5.5, fill: "none", class: "tree" });
    const line = addShape(svg, "path", { d, stroke: values[half] > 0 ? shade : "#c4c4c4", "stroke-width": values[half] > 0 ? 2.5 : 1, fill: "none", opacity: root && !tree.has(half) && values[half] > 0 ? 0.55 : 1 });
    const ends = map.links[half >> 1];
    addShape(line, "title", {}, `${map.labels[half] || "another model's port"}, towards ${map.nodes[ends[1 - (half & 1)]].name}: ${values[half]} ${unit}`);
  }
  for (const half of tree) { // the rest of its link, so that the tree hangs together
    if (!tree.has(half ^ 1)) addShape(svg, "path", { d: halfOf(map, half ^ 1).path, stroke: "#12408a", "stroke-width": 1.2, fill: "none", "pointer-events": "none" });
  }
  drawNodes(svg, map);
  if (root && root.half >= 0) {
    const at = halfOf(map, root.half);
    addShape(addShape(svg, "path", { d: `M${at.x} ${at.y - 10}l10 10l-10 10l-10-10z`, fill: "#12408a", stroke: "#fff", "stroke-width": 2, class: "root" }), "title", {}, root.label);
  }
  const scale = element.querySelector(".scale");
  scale.replaceChildren("0 ");
  for (const shade of mapShades) Object.assign(scale.appendChild(document.createElement("span")), { className: "swatch" }).style.background = shade;
  scale.append(` ${top} ${unit}`);
}

/** @param {HTMLElement} element @param {FabricMap} map */
function startMap(element, map) {
  const runs = element.querySelector("[name=run]"), roots = element.querySelector("[name=root]");
  const listRoots = () => roots.replaceChildren(...map.runs[runs.value].roots.map((root, i) => new Option(root.label, i)), new Option("none", -1));
  runs.replaceChildren(...map.runs.map((run, i) => new Option(run.label, i, false, i === map.chosen)));
  runs.addEventListener("change", listRoots);
  element.addEventListener("change", () => drawMap(element, map));
  listRoots();
  drawMap(element, map);
}
