
/** @typedef {{label: string, name: string, scheme: string, color: string, dashes: ?number[], marker: number, x: number[], y: number[],
 *             intervals: Object<number, number[]>, counts: Object<number, number>, peak?: number[]}} Series */
/** @typedef {{columns: string[], xLabel: string, yLabel: string, sizeAxis?: boolean, logX?: boolean, logY?: boolean, floor: number,
 *             markers?: boolean, scatter?: boolean, steps?: boolean, guides?: number[], categories?: string[], barWidth?: number,
 *             timeline?: string, series: Series[]}} Chart */

/** The markers of the figure files, as paths from their middle. The first three are filled. */
const markerPaths = [
  "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-2.6-2.6h5.2v5.2h-5.2z", "m0-3.4l3.2 5.6h-6.4z", "m-3-3l6 6m0-6l-6 6",
  "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m0-3.4l3.2 5.6h-6.4z", "m-2.6-2.6h5.2v5.2h-5.2z", "m-4 0h8m-4-4v8",
];

/** @param {Element} parent @param {string} tag @param {object} attributes @param {string} [text] @returns {SVGElement} */
function addShape(parent, tag, attributes, text = "") {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return shape;
}

/** One chart in the page. It shows only values that are in its figure's CSV, and each at its own place. */
class View {
  /** @param {HTMLElement} element @param {Chart} chart @param {function(Series): boolean} isShown @param {function(View): View[]} partnersOf */
  constructor(element, chart, isShown, partnersOf) {
    Object.assign(this, { element, chart, isShown, partnersOf, zoom: null, at: null, dragFrom: null });
    this.svg = addShape(element, "svg", {});
    this.readout = element.appendChild(Object.assign(document.createElement("div"), { className: "readout", ariaLive: "polite" }));
    this.svg.addEventListener("pointermove", (event) => this.onPointer(event));
    this.svg.addEventListener("pointerdown", (event) => {
      this.onPointer(event);
      this.dragFrom = this.pointerShare(event);
    });
    this.svg.addEventListener("pointerup", (event) => this.endDrag(event));
    this.svg.addEventListener("pointerleave", (event) => {
      this.dragFrom = null;
      if (event.pointerType === "mouse") this.pointAll(null);
    });
    this.svg.addEventListener("dblclick", () => this.zoomAll(null));
    element.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => element.clientWidth !== this.width && this.draw()).observe(element);
  }

  /** @returns {Series[]} */
  get shown() {
    return this.chart.series.filter(this.isShown);
  }

  /** @param {number} x @returns {number} */
  toX(x) {
    return Math.round(10 * (this.box.left + share(this.x, x) * this.box.width)) / 10;
  }

  /** @param {number} y @returns {number} */
  toY(y) {
    return Math.round(10 * (this.box.top + (1 - share(this.y, y)) * this.box.height)) / 10;
  }

  findRanges() {
    const { chart, shown } = this;
    const room = chart.markers || chart.scatter ? 0.04 : 0;
    this.x = this.zoom || rangeOf((shown.length ? shown : chart.series).flatMap((s) => s.x), !!chart.logX, room, room);
    if (chart.categories) this.x = { low: -0.6, high: chart.categories.length - 0.4, isLog: false };
    const ys = [chart.floor, ...(chart.guides || []), ...(chart.logY ? [2 * chart.floor] : [])];
    for (const s of shown) {
      s.x.forEach((x, i) => {
        if (x < this.x.low || x > this.x.high) return;
        const [low, high] = s.intervals[i] || [s.y[i], s.y[i]];
        ys.push(s.y[i], high, chart.logY && low < s.y[i] / 10 ? s.y[i] : low);
      });
      if (s.peak && !this.zoom) ys.push(s.peak[1]);
    }
    this.y = rangeOf(ys, !!chart.logY, ys.some((y) => y < chart.floor && (y > 0 || !chart.logY)) ? 0.04 : 0, 0.05);
  }

  draw() {
    const { chart, svg } = this;
    this.width = this.element.clientWidth;
    if (!this.width) return; // its section is closed
    const longest = Math.max(0, ...(chart.categories || []).map((name) => Math.min(24, name.length)));
    const isSlanted = chart.categories && 6.5 * longest > (this.width - 70) / chart.categories.length;
    this.box = { left: 58, top: 6, width: this.width - 74, height: chart.timeline ? 120 : 210 };
    this.findRanges();
    svg.replaceChildren();
    svg.setAttribute("width", this.width);
    svg.setAttribute("height", this.box.height + 44 + (isSlanted ? 4.4 * longest : 0));
    this.drawAxes(isSlanted);
    const { left, top, width, height } = this.box;
    const area = addShape(svg, "svg", { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` }); // it clips
    for (const y of chart.guides || []) addShape(area, "path", { d: `M${left} ${this.toY(y)}h${width}`, stroke: "#555" });
    for (const s of this.shown.reverse()) this.drawSeries(area, s);
    this.cursor = addShape(area, "g", {});
    this.point(this.at);
  }

  /** @param {boolean} isSlanted */
  drawAxes(isSlanted) {
    const { chart, svg } = this;
    const { left, top, width, height } = this.box;
    const text = (x, y, words, more) => addShape(svg, "text", { x, y, "text-anchor": "middle", ...more }, words);
    for (const tick of ticksOf(this.y, chart.timeline ? 4 : 7)) {
      addShape(svg, "path", { d: `M${left} ${this.toY(tick)}h${width}`, stroke: "#e6e6e6" });
      text(left - 5, this.toY(tick) + 4, tick && Math.abs(tick) < 1e-3 ? tick.toExponential(0) : plain(tick), { "text-anchor": "end" });
    }
    for (const tick of chart.categories ? chart.categories.keys() : ticksOf(this.x, Math.max(3, Math.floor(width / 50)))) {
      const [x, y] = [this.toX(tick), top + height + 14];
      if (!chart.categories) addShape(svg, "path", { d: `M${x} ${top}v${height}`, stroke: "#e6e6e6" });
      const words = this.nameOf(tick);
      text(x, y, words.length > 24 ? "…" + words.slice(-23) : words, isSlanted && { "text-anchor": "end", transform: `rotate(-45 ${x} ${y})` });
    }
    addShape(svg, "path", { d: `M${left} ${top}v${height}h${width}`, stroke: "#777", fill: "none" });
    text(left + width / 2, svg.getAttribute("height") - 6, chart.xLabel);
    text(-top - height / 2, 10, chart.yLabel, { transform: "rotate(-90)" });
  }

  /** @param {number} x @returns {string} */
  nameOf(x) {
    return this.chart.categories ? this.chart.categories[Math.round(x)] : this.chart.sizeAxis ? size(x) : plain(x);
  }

  /** @param {SVGElement} area @param {Series} s */
  drawSeries(area, s) {
    const { chart } = this;
    const group = addShape(area, "g", { stroke: s.color, fill: "none", "data-series": s.name });
    const places = s.x.map((x, i) => [this.toX(x), this.toY(s.y[i])]);
    if (chart.categories) {
      const wide = Math.min(60, 0.94 * (this.toX(chart.barWidth) - this.toX(0)));
      addShape(group, "path", { d: places.map(([x, y]) => `M${x - wide / 2} ${y}h${wide}V${this.toY(0)}h${-wide}z`).join(""), fill: s.color, stroke: "none" });
    } else if (!chart.scatter) {
      const d = places.map(([x, y], i) => (i === 0 ? `M${x} ${y}` : chart.steps ? `H${x}V${y}` : `L${x} ${y}`)).join("");
      addShape(group, "path", { d, ...this.lineOf(s), "stroke-linejoin": "round" });
    }
    if (!chart.categories && (chart.markers || chart.scatter || places.length === 1)) {
      addShape(group, "path", { d: places.map(([x, y]) => `M${x} ${y}${markerPaths[s.marker]}`).join(""), fill: s.marker < 3 ? s.color : "none" });
    }
    const whiskers = Object.entries(s.intervals).filter(([, [low, high]]) => high > low).map(([i, ends]) => {
      const [x, [low, high]] = [places[i][0], ends.map((y) => this.toY(y))];
      return `M${x} ${low}V${high}m-3 0h6M${x - 3} ${low}h6`;
    });
    addShape(group, "path", { d: whiskers.join(""), stroke: chart.categories ? "#333" : s.color, class: "whiskers" });
    if (s.peak) addShape(group, "circle", { cx: this.toX(s.peak[0]), cy: this.toY(s.peak[1]), r: 3.5, class: "peak" });
  }

  /** @param {Series} s @returns {object} */
  lineOf(s) {
    return { stroke: s.color, "stroke-width": 1.6, "stroke-dasharray": (s.dashes || []).map((length) => 1.6 * length).join(" ") || "none" };
  }

  /** Shows each series' value at x, and a dash for one that has no point there. @param {?number} x */
  point(x) {
    this.at = x;
    if (!this.cursor) return;
    this.cursor.replaceChildren();
    const entry = (label, value) => {
      const span = Object.assign(document.createElement("span"), { textContent: label });
      if (x !== null) span.append(": ", Object.assign(document.createElement("b"), { textContent: value }));
      return span;
    };
    this.readout.replaceChildren(...(x === null ? [] : [entry(this.chart.xLabel || "At", this.nameOf(x))]));
    if (x !== null) addShape(this.cursor, "path", { d: `M${this.toX(x)} ${this.box.top}v${this.box.height}`, stroke: "#888", "stroke-dasharray": "3 3" });
    for (const s of this.shown) {
      const i = x === null ? -1 : this.chart.categories ? s.x.findIndex((own) => Math.round(own) === x) : s.x.lastIndexOf(x);
      const [low, high] = s.intervals[i] || [];
      const span = entry(s.label, i < 0 ? "–" : plain(s.y[i]) + (high > low ? ` ± ${Number(((high - low) / 2).toPrecision(2))}` : ""));
      const sample = addShape(span, "svg", { width: 22, height: 9 });
      addShape(sample, "path", { d: "M0 4.5h22", ...this.lineOf(s), ...(this.chart.categories && { "stroke-width": 9, "stroke-dasharray": "none" }) });
      span.prepend(sample);
      span.dataset.series = s.name;
      this.readout.append(span);
      if (i >= 0) addShape(this.cursor, "circle", { cx: this.toX(s.x[i]), cy: this.toY(s.y[i]), r: 3, fill: s.color, stroke: "#fff" });
    }
  }

  /** The place nearest to x that has a point. @param {number} x @returns {?number} */
  snap(x) {
    const places = this.shown.map((s) => s.x[nearest(s.x, x)]).sort((a, b) => Math.abs(a - x) - Math.abs(b - x));
    return !places.length ? null : this.chart.categories ? Math.round(places[0]) + 0 : places[0];
  }

  /** @param {?number} x */
  pointAll(x) {
    for (const view of this.partnersOf(this)) view.point(x === null ? null : view.snap(x));
  }

  /** @param {?Range} zoom */
  zoomAll(zoom) {
    for (const view of this.partnersOf(this)) Object.assign(view, { zoom }).draw();
  }

  /** @param {PointerEvent} event @returns {number} */
  pointerShare(event) {
    return Math.max(0, Math.min(1, (event.clientX - this.svg.getBoundingClientRect().left - this.box.left) / this.box.width));
  }

  /** @param {PointerEvent} event */
  onPointer(event) {
    const part = this.pointerShare(event);
    this.pointAll(valueAt(this.x, part));
    if (this.dragFrom === null || this.chart.categories) return;
    const { left, top, width, height } = this.box;
    addShape(this.cursor, "rect", { x: left + Math.min(part, this.dragFrom) * width, y: top, width: Math.abs(part - this.dragFrom) * width, height, opacity: 0.1 });
  }

  /** @param {PointerEvent} event */
  endDrag(event) {
    const ends = [this.dragFrom ?? this.pointerShare(event), this.pointerShare(event)].sort((a, b) => a - b);
    const [low, high] = ends.map((part) => valueAt(this.x, part));
    this.dragFrom = null;
    if (ends[1] - ends[0] > 0.02 && high - low > 1e-9 * Math.abs(high) && !this.chart.categories) this.zoomAll({ low, high, isLog: this.x.isLog });
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const all = this.shown.flatMap((s) => s.x).filter((x) => x >= this.x.low && x <= this.x.high);
    const places = [...new Set(this.chart.categories ? all.map((x) => Math.round(x) + 0) : all)].sort((a, b) => a - b);
    const [now, step] = [places.indexOf(this.at), event.shiftKey ? Math.ceil(places.length / 20) : 1];
    const next = { ArrowRight: now + step, ArrowLeft: now - step, Home: 0, End: places.length - 1 }[event.key];
    if (next === undefined || !places.length) return;
    event.preventDefault();
    this.pointAll(places[Math.max(0, Math.min(places.length - 1, next))]);
  }
}
