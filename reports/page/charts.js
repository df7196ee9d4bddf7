// Draws the panels of charts/chart.py as SVG. Every name is set as text, never as markup.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
const SVG = "http://www.w3.org/2000/svg";
const TOP = 22;
const BOTTOM = 22;
let patterns = 0;

function shape(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function label(svg, x, y, text, anchor = "middle") {
  shape(svg, "text", { x, y, "text-anchor": anchor }, text);
}

function number(value) {
  if (value === null) return "none";
  return (value + 0).toLocaleString("en", { maximumSignificantDigits: 10 }).replace("-", "−");
}

function ticks(low, high, most, smallest = 0) {
  const rough = Math.max((high - low) / most, smallest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((k) => k * power >= rough * 0.999);
  const found = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high + step * 1e-9; i++) {
    found.push(Number((i * step).toPrecision(12)));
  }
  return found;
}

function scale(low, high, from, to) {
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  return Object.assign(place, { low, high, from, to, value: (at) => low + ((at - from) / (to - from)) * (high - low) });
}

function path(points) {
  const step = ([x, y], i) => (i && points[i - 1] ? "L" : "M") + x.toFixed(1) + " " + y.toFixed(1);
  return points.map((point, i) => (point ? step(point, i) : "")).join("");
}

function stroke([colour, pattern], width = 2) {
  const dashes = DATA.dashes[pattern].map((length) => length * width).join(" ");
  return { fill: "none", stroke: colour, "stroke-width": width, "stroke-dasharray": dashes || "none" };
}

function paint(svg, [colour, pattern]) {
  if (!pattern) return colour;
  const id = `hatch-${patterns++}`;
  const tile = shape(svg, "pattern", { id, width: 6, height: 6, patternUnits: "userSpaceOnUse" });
  shape(tile, "rect", { width: 6, height: 6, fill: colour });
  shape(tile, "path", { d: ["M0 6L6 0", "M0 0L6 6", "M0 6L6 0M0 0L6 6"][pattern - 1], stroke: "#fff" });
  return `url(#${id})`;
}

// A frame with its grid and ticks. `read` gives the text to show at a point.
function frame(parent, width, height, x, y, { xTicks, yTicks, xText = String, yLabel, xLabel = "", read }) {
  const svg = shape(parent, "svg", { viewBox: `0 0 ${width} ${height}`, height, role: "img" });
  svg.setAttribute("aria-label", `${parent.textContent} ${yLabel}`.trim());
  for (const tick of yTicks) {
    shape(svg, "path", { d: path([[x.from, y(tick)], [x.to, y(tick)]]), stroke: "#e8e8e8" });
    label(svg, x.from - 6, y(tick) + 4, number(tick), "end");
  }
  for (const tick of xTicks) {
    shape(svg, "path", { d: path([[x(tick), y.to], [x(tick), y.from + 4]]), stroke: "#e8e8e8" });
    label(svg, x(tick), y.from + 17, xText(tick));
  }
  label(svg, 0, 12, yLabel, "start");
  label(svg, (x.from + x.to) / 2, y.from + 34, xLabel);
  const tip = document.getElementById("tip");
  svg.onpointermove = svg.onpointerdown = (event) => {
    const box = svg.getBoundingClientRect();
    tip.textContent = read(x.value(event.clientX - box.left), y.value(event.clientY - box.top)) || "";
    tip.hidden = !tip.textContent;
    const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
    tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, room))}px`;
    tip.style.top = `${Math.max(4, event.clientY - tip.offsetHeight - 12)}px`;
  };
  svg.onpointerleave = (event) => (tip.hidden ||= event.pointerType !== "touch");
  return svg;
}

function extent(values) {
  const known = values.filter((value) => value !== null);
  return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : [0, 0];
}

function drawLines(parent, panel, width) {
  const height = panel.x_label ? 233 : 215;
  const years = panel.lines.flatMap((line) => line.x);
  const [first, last] = extent(years);
  const [low, high] = extent([panel.level, ...panel.lines.flatMap((line) => [line.y, line.bands].flat(3))]);
  const margin = 0.05 * (high - low) || 0.05 * Math.abs(high) || 1;
  const y = scale(low === 0 && high > 0 ? 0 : low - margin, high + margin, 215 - BOTTOM, TOP);
  const yTicks = ticks(y.low, y.high, 6);
  const left = 12 + 7 * Math.max(...yTicks.map((tick) => number(tick).length));
  const x = scale(first - (first === last), last + (first === last), left, width - 16);
  const read = (at) => {
    const year = years.reduce((a, b) => (Math.abs(b - at) < Math.abs(a - at) ? b : a));
    const rows = panel.lines.filter((line) => line.x.includes(year)).map((line) => {
      const i = line.x.indexOf(year);
      const band = line.bands.length ? ` (${line.bands[0].map((end) => number(end[i])).join(" to ")})` : "";
      return `${line.label || panel.unit}: ${number(line.y[i])}${band}`;
    });
    return [`${panel.x_label} ${year}`.trim(), ...rows].join("\n");
  };
  const xTicks = ticks(x.low, x.high, (width - left) / 45, 1);
  const svg = frame(parent, width, height, x, y, { xTicks, yTicks, xLabel: panel.x_label, yLabel: panel.unit, read });
  if (panel.level !== null) {
    shape(svg, "path", { d: path([[x.from, y(panel.level)], [x.to, y(panel.level)]]), stroke: "#999" });
  }
  for (const line of panel.lines) {
    const points = (values) => values.map((value, i) => (value === null ? null : [x(line.x[i]), y(value)]));
    for (const [lower, upper] of line.bands) {
      shape(svg, "path", { d: path([...points(lower), ...points(upper).reverse()]), fill: line.look[0], opacity: 0.22 });
    }
    const alone = line.x.length === 1;
    const dot = alone ? { "stroke-width": 7, "stroke-linecap": "round" } : {};
    const d = path(points(line.y));
    shape(svg, "path", { d: d && alone ? `${d}h0` : d, ...stroke(line.look), ...dot });
  }
}

function picture(columns, rows, colourAt) {
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const context = canvas.getContext("2d");
  const pixels = context.createImageData(columns, rows);
  for (let i = 0; i < columns * rows; i++) {
    const share = colourAt(i % columns, Math.floor(i / columns));
    if (share === null) continue;
    pixels.data.set(DATA.ramp[Math.round(Math.min(Math.max(share, 0), 1) * (DATA.ramp.length - 1))], 4 * i);
    pixels.data[4 * i + 3] = 255;
  }
  context.putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}

function drawSurface(parent, panel, width) {
  const height = Math.min(400, width);
  const keyTicks = ticks(0, panel.top, 6);
  const right = width - 30 - 7 * Math.max(...keyTicks.map((tick) => number(tick).length));
  const x = scale(panel.x[0], panel.x.at(-1), 30, right);
  const y = scale(panel.y[0], panel.y.at(-1), height - BOTTOM - 18, TOP);
  const cell = (edges, at) => edges.findIndex((edge) => edge > at) - 1;
  const read = (across, up) => {
    const [i, j] = [cell(panel.x, across), cell(panel.y, up)];
    if (i < 0 || j < 0 || panel.values[i][j] === null) return "";
    const place = `${panel.x_label} ${panel.x_names[i]}, ${panel.y_label} ${panel.y_names[j]}`;
    return `${place}\n${number(panel.values[i][j])} ${panel.unit}`;
  };
  const [xTicks, yTicks] = [ticks(x.low, x.high, (right - 30) / 45, 1), ticks(y.low, y.high, 9, 1)];
  const svg = frame(parent, width, height, x, y, { xTicks, yTicks, xLabel: panel.x_label, yLabel: panel.y_label, read });
  const [columns, rows] = [Math.round(x.to - x.from), panel.y.length - 1];
  const cells = Array.from({ length: columns }, (_, at) => panel.values[cell(panel.x, x.low + ((at + 0.5) / columns) * (x.high - x.low))]);
  const href = picture(columns, rows, (i, j) => (cells[i][rows - 1 - j] === null ? null : cells[i][rows - 1 - j] / panel.top));
  const upright = { y: y.to, height: y.from - y.to, preserveAspectRatio: "none" };
  shape(svg, "image", { href, x: x.from, width: x.to - x.from, ...upright });
  if (panel.diagonal) shape(svg, "path", { d: path([[x.from, y.from], [x.to, y.to]]), stroke: "#999" });
  shape(svg, "image", { href: picture(1, 128, (_, j) => 1 - j / 127), x: right + 10, width: 10, ...upright });
  const key = scale(0, panel.top, y.from, y.to);
  for (const tick of keyTicks) label(svg, right + 24, key(tick) + 4, number(tick), "start");
  label(svg, width, 12, panel.unit, "end");
}

function drawPyramid(parent, panel, width, legend) {
  const height = width < 500 ? 400 : 480;
  const [ages, limit] = [panel.outline[0].length, 1.04 * panel.limit || 1];
  const x = scale(-limit, limit, 30, width - 20);
  const y = scale(0, ages * panel.width, height - BOTTOM - 18, TOP);
  const read = (across, up) => {
    const [sex, age] = [Number(across > 0), Math.floor(up / panel.width)];
    if (age < 0 || age >= ages) return "";
    const rows = panel.values[sex].map((values, status) => `${legend[status][0]}: ${number(values[age])}`);
    return [`${["Men", "Women"][sex]} aged ${panel.ages[age]}`, ...rows].join("\n");
  };
  const [xTicks, yTicks] = [ticks(-limit, limit, width / 70), ticks(0, y.high, 12, 1)];
  const xText = (tick) => number(Math.abs(tick));
  const svg = frame(parent, width, height, x, y, { xTicks, yTicks, xText, xLabel: panel.unit, yLabel: "age", read });
  [-1, 1].forEach((side, sex) => {
    const stairs = (ends) => ends.flatMap((end, age) => [age, age + 1].map((edge) => [x(side * Math.min(end, limit)), y(edge * panel.width)]));
    let inner = panel.outline[sex].map(() => 0);
    panel.values[sex].forEach((values, status) => {
      const outer = inner.map((end, age) => end + values[age]);
      shape(svg, "path", { d: path([...stairs(inner), ...stairs(outer).reverse()]), fill: paint(svg, legend[status][1]) });
      inner = outer;
    });
    const d = path(stairs(panel.outline[sex]));
    shape(svg, "path", { d, ...stroke(["#fff", 0], 2.6), opacity: 0.7 });
    shape(svg, "path", { d, ...stroke(legend.at(-1)[1], 1) });
    label(svg, x(side * limit * 0.5), TOP - 8, ["Men", "Women"][sex]);
  });
  shape(svg, "path", { d: path([[x(0), y.from], [x(0), y.to]]), stroke: "#fff" });
}

const DRAW = { lines: drawLines, surface: drawSurface, pyramid: drawPyramid };
