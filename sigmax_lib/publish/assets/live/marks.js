// A series as SVG, in the strokes of the book's style.

import { fill, nd } from "./arrays.js";
import { lib } from "./objects.js";

const SVG_TAGS = new Set(["svg", "path", "text", "tspan", "g"]);
const MANY = 200;
const PIXELS_PER_POINT = 100 / 72;

// Children that are text stay text.
export function element(tag, attributes = {}, ...children) {
  const made = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Nothing for a filled shape.
function strokeOf(series) {
  const stroke = lib("strokes").get(series.stroke);
  return stroke && Object.fromEntries(stroke.entries());
}

export function pointsOf(series) {
  const [xs, ys] = [nd(series.x).data, nd(series.y).data];
  return fill(xs.length, (k) => [xs[k], ys[k]]);
}

// Of many points, one that lies within a pixel of the last one drawn is passed over.
export function outline(pixels, steps) {
  let [path, lastX, lastY] = ["", NaN, NaN];
  for (let k = 0; k < pixels.length; k++) {
    const x = Math.round(pixels[k][0] * 8) / 8;
    const y = Math.round(pixels[k][1] * 8) / 8;
    if (pixels.length > MANY && Math.abs(x - lastX) < 1 && Math.abs(y - lastY) < 1) continue;
    const joint = Number.isNaN(lastX + lastY) ? "M" : "L";
    if (!Number.isNaN(x + y)) path += steps && joint === "L" ? `H${x}V${y}` : `${joint}${x} ${y}`;
    lastX = x;
    lastY = y;
  }
  return path;
}

// A series' line and markers, from Matplotlib's own description of its stroke.
export function marks(series, pixels) {
  const stroke = strokeOf(series);
  if (!stroke) return [element("path", { d: outline(pixels), fill: series.colour })];
  const {
    linewidth = lib("line width"),
    linestyle,
    marker,
    markersize,
    fillstyle,
    mew = 1,
  } = stroke;
  const [width, r] = [linewidth * PIXELS_PER_POINT, (markersize * PIXELS_PER_POINT) / 2];
  const pen = { fill: "none", stroke: series.colour, "stroke-width": width };
  const dashes = Array.isArray(linestyle) ? linestyle[1].map((k) => k * width).join() : "none";
  const d = outline(pixels, stroke.drawstyle);
  const line =
    linestyle === "none" ? [] : [element("path", { d, ...pen, "stroke-dasharray": dashes })];
  if (!marker) return line;
  const shape =
    marker === "x"
      ? `m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`
      : `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  const shown = pixels.filter(([x, y]) => !Number.isNaN(x + y));
  const markers = element("path", {
    d: shown.map(([x, y]) => `M${x} ${y}${shape}`).join(""),
    fill: fillstyle ?? series.colour,
    stroke: stroke.markeredgecolor ?? series.colour,
    "stroke-width": mew * PIXELS_PER_POINT,
  });
  return [...line, markers];
}

export const corners = (left, right, low, high) => [
  [left, low],
  [right, low],
  [right, high],
  [left, high],
  [NaN, NaN],
];

export function cornersOrPoints(series) {
  const points = pointsOf(series);
  return series.stroke === "rows"
    ? points.flatMap(([x, y]) => corners(0, x, y - 0.4, y + 0.4))
    : points;
}

export function legend(plot) {
  const shades = plot.bands.map(({ label }) => ({
    label,
    colour: lib("band colour"),
    stroke: "area",
  }));
  const entries = [...shades, ...plot.series]
    .filter((series) => series.label)
    .map((series) => {
      const stroke = strokeOf(series);
      const line =
        stroke?.linestyle === "none"
          ? [[14, 10]]
          : [
              [3, 10],
              [25, 10],
            ];
      const key = marks(series, stroke ? line : corners(2, 26, 5, 15));
      return element("span", {}, element("svg", { width: 28, height: 20 }, ...key), series.label);
    });
  return element("div", { class: "legend" }, ...entries);
}
