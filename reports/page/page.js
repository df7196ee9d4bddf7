// The selectors, and the figures and tables that follow them.
const byId = (id) => document.getElementById(id);
const chosenYears = new Map();
let region = null;
let chosen;

function element(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function showLegend(list, chart) {
  const areas = chart.panels[0].kind === "pyramid" ? chart.legend.length - 1 : 0;
  chart.legend.forEach(([name, look], i) => {
    const item = element(list, "li");
    const svg = shape(item, "svg", { width: 24, height: 12, "aria-hidden": true });
    if (i < areas) shape(svg, "rect", { width: 24, height: 12, fill: paint(svg, look) });
    else shape(svg, "path", { d: "M0 6H24", ...stroke(look) });
    item.append(name);
  });
}

// The frame nearest to the year last chosen, since scenarios may keep different years.
function chosenFrame(figure, frames) {
  const slider = figure.querySelector("input");
  if (!slider) return frames[0][1];
  const away = ([year]) => Math.abs(year - (chosenYears.get(figure) ?? 1e6));
  const nearest = frames.reduce((a, b) => (away(b) < away(a) ? b : a));
  slider.max = frames.length - 1;
  slider.value = frames.indexOf(nearest);
  slider.setAttribute("aria-valuetext", nearest[0]);
  figure.querySelector("output").value = nearest[0];
  slider.oninput = () => {
    chosenYears.set(figure, frames[slider.value][0]);
    showFigure(figure, frames);
  };
  return nearest[1];
}

function showFigure(figure, frames) {
  const [legend, panels] = [".legend", ".panels"].map((part) => figure.querySelector(part));
  const chart = frames ? chosenFrame(figure, frames) : { title: "", subject: "", caption: figure.dataset.absent };
  figure.hidden = !chart.caption;
  figure.querySelector(".year")?.toggleAttribute("hidden", !frames);
  figure.querySelector("h3").textContent = chart.title;
  figure.querySelector(".subject").textContent = chart.subject;
  figure.querySelector("figcaption").textContent = chart.caption;
  legend.replaceChildren();
  panels.replaceChildren();
  if (!frames) return;
  showLegend(legend, chart);
  panels.style.setProperty("--columns", chart.columns);
  const width = Math.max(parseFloat(getComputedStyle(panels).gridTemplateColumns) || 0, 200);
  for (const panel of chart.panels) {
    const place = element(panels, "div");
    if (panel.title) element(place, "h4", panel.title);
    DRAW[panel.kind](place, panel, width, chart.legend);
  }
}

function showTable(table, [title, header, rows, labels]) {
  const fill = (parent, tag, cells) => {
    const row = element(parent, "tr");
    cells.forEach((cell, i) => element(row, tag, cell).classList.toggle("number", i >= labels));
  };
  table.caption.textContent = title;
  table.tHead.replaceChildren();
  table.tBodies[0].replaceChildren();
  fill(table.tHead, "th", header);
  for (const row of rows) fill(table.tBodies[0], "td", row);
}

// A page of many regions holds each one's numbers compressed.
function unpacked(content) {
  if (typeof content !== "string") return content;
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

async function show() {
  const views = DATA.views.filter((view) => view.scenario === SCENARIOS[byId("scenario").selectedIndex]);
  const view = (chosen = views.find((found) => found.region === region) ?? views[0]);
  const regions = byId("region");
  regions.replaceChildren(...views.map((v) => new Option(v.region ?? "All regions", v.region ?? "", false, v === view)));
  regions.onchange = () => choose(views[regions.selectedIndex].region);
  const [own, shared] = await Promise.all([view.content, new Map(DATA.shared).get(view.region)].map(unpacked));
  if (view !== chosen) return; // another was chosen meanwhile
  byId("headline").textContent = own.headline;
  showTable(byId("key-figures").querySelector("table"), own.table);
  for (const figure of document.querySelectorAll("figure")) {
    showFigure(figure, own.figures[figure.id] ?? shared.figures[figure.id]);
  }
}

function choose(name) {
  region = name;
  show();
}

const REGIONS = new Set(DATA.views.map((view) => view.region));
for (const cell of document.querySelectorAll("#regions td:first-child")) {
  const name = cell.textContent;
  if (!REGIONS.has(name)) continue;
  cell.replaceChildren();
  Object.assign(element(cell, "a", name), { href: "#summary", onclick: () => choose(name) });
}
const SCENARIOS = [...new Set(DATA.views.map((view) => view.scenario))];
byId("scenario").append(...SCENARIOS.map((name) => new Option(name, name)));
byId("scenario").onchange = show;
byId("region").parentNode.hidden = DATA.views.every((view) => view.region === null);
addEventListener("scroll", () => (byId("tip").hidden = true));
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (drawnWidth !== innerWidth) show();
  drawnWidth = innerWidth;
});
show();
