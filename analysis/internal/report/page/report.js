
/** @type {{charts: Object<string, Chart>, files: Object<string, string>, maps: FabricMap[]}} */
const data = JSON.parse(document.getElementById("data").textContent);
const boxes = [...document.querySelectorAll("input[data-scheme]")];

/** The checkboxes are the only state, so the charts cannot disagree with them. @param {Series} series @returns {boolean} */
function isShown(series) {
  return boxes.every((box) => box.checked || box.dataset.scheme !== series.scheme);
}

/** @param {View} view @returns {View[]} */
function partnersOf(view) {
  return view.chart.timeline ? views.filter((other) => other.chart.timeline === view.chart.timeline && other.chart.xLabel === view.chart.xLabel) : [view];
}

/** @type {View[]} */
const views = [...document.querySelectorAll(".chart")].map((element) => new View(element, data.charts[element.dataset.chart], isShown, partnersOf));

for (const element of document.querySelectorAll(".map")) startMap(element, data.maps[element.dataset.map]);

function drawAll() {
  for (const view of views) view.draw();
}

for (const box of boxes) box.addEventListener("change", drawAll);
addEventListener("pageshow", () => setTimeout(drawAll)); // a browser restores the boxes after it has run the script

/** Text that a spreadsheet would take for a formula gets an apostrophe, as in the files. @param {string|number} value @returns {string} */
function cell(value) {
  const text = typeof value === "string" && /^ *[=+\-@\t\r\n]/.test(value) && !/^[-+]?[\d.]+(e[-+]?\d+)?[A-Za-z]{0,4}$/.test(value) ? "'" + value : String(value);
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {Chart} chart @returns {string} */
function csvOf(chart) {
  const rows = chart.series.flatMap((s) => s.x.map((x, i) => [
    s.name, chart.categories ? chart.categories[Math.round(x)] : x, s.y[i], ...(s.intervals[i] || ["", ""]), s.counts[i] ?? "",
  ]));
  return [chart.columns, ...rows].map((row) => row.map(cell).join(",") + "\n").join("");
}

/** A link to a CSV file gives the page's own copy, so that it works where the page is alone. @param {HTMLAnchorElement} link */
function attachData(link) {
  const chart = data.charts[link.dataset.figure];
  const text = chart ? csvOf(chart) : data.files[link.dataset.file];
  if (!text || link.href.startsWith("blob:")) return;
  link.download = link.getAttribute("href");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
}

/** Opens the closed sections around the place that a link leads to. @param {string} hash */
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  for (let closed = target?.closest("details"); closed; closed = closed.parentElement.closest("details")) closed.open = true;
  requestAnimationFrame(() => requestAnimationFrame(() => target?.scrollIntoView())); // once the charts above it have their height
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link?.hasAttribute("download")) attachData(link);
  else if (link?.hash) reveal(link.hash);
});
reveal(location.hash);
