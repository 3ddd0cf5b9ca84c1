// A Plot as SVG, drawn to the width that it is given.

import { range } from "./arrays.js";
import { format } from "./format.js";
import { corners, cornersOrPoints, element, legend, marks, outline, pointsOf } from "./marks.js";
import { lib } from "./objects.js";

const [FAR_OFF, LINE, REACH] = [1e5, 15, 30]; // pixels; REACH is how near a pointer must come

const number = (value, digits) => format(value, `z.${digits}g`).replace(/^-/, "−");
const withoutTeX = (text) => text.replace(/\\mathrm|\\,|[${}]/g, "").replace("\n", " ");

// Lines of text, in which TeX's subscripts are lowered.
function text(words, x, y, attributes = {}) {
  const piece = (part, k) => element("tspan", k % 2 ? { class: "sub" } : {}, withoutTeX(part));
  const lines = words.split("\n").map((line, row) => {
    const pieces = line.split(/_\\mathrm\{(\w+)\}/).map(piece);
    return element("tspan", { x, y: y + row * LINE }, ...pieces);
  });
  return element("text", attributes, ...lines);
}

function ticksOf(axis, most) {
  if (axis.ticks.length) return axis.ticks.filter((one) => one >= axis.low && one <= axis.high);
  const least = (axis.high - axis.low) / most;
  const step = [1, 2, 5, 10]
    .map((k) => k * 10 ** Math.floor(Math.log10(least)))
    .find((k) => k >= least);
  const [first, last] = [Math.ceil(axis.low / step - 1e-9), Math.floor(axis.high / step + 1e-9)];
  return range(first, last + 1).map((k) => k * step);
}

const tickName = (axis, value) => axis.names[axis.ticks.indexOf(value)] ?? number(value, 7);

function scale(axis, from, to) {
  const slope = (to - from) / (axis.high - axis.low);
  return (value) => Math.min(Math.max(from + (value - axis.low) * slope, -FAR_OFF), FAR_OFF);
}

// The panel's box in pixels, with room for the lettering beside it.
function boxOf(plot, width, height, yNames) {
  if (plot.kind === "smith") {
    const ratio = (plot.x.high - plot.x.low) / (plot.y.high - plot.y.low);
    const across = Math.min(width, height * ratio);
    return {
      left: (width - across) / 2,
      right: (width + across) / 2,
      top: 0,
      bottom: across / ratio,
    };
  }
  const label = plot.y.label ? LINE * plot.y.label.split("\n").length : 0;
  const left = label + 16 + 7 * Math.max(3, ...yNames.map((name) => name.length));
  return { left, right: width - 14, top: 8, bottom: height - 40 };
}

export class Panel {
  constructor() {
    this.root = element("div", { class: "panel" });
    for (const name of ["pointermove", "pointerdown"]) {
      this.root.addEventListener(name, (event) => this.read(event));
    }
    // A finger leaves as it lifts, and its reading should stay.
    this.root.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") this.reading.hidden = true;
    });
  }

  // As in the notebook, the backdrop is kept for as long as only the data change.
  show(plot, width, height) {
    const looks = plot.series.map(({ colour, stroke, label }) => [colour, stroke, label]);
    const { x, y, bands, limits, title } = plot;
    const backdrop = JSON.stringify([width, height, x, y, bands, limits, title, looks]);
    this.plot = plot;
    if (backdrop !== this.backdrop) this.drawBackdrop(plot, width, height);
    this.backdrop = backdrop;
    const placed = plot.labels.filter((one) => Number.isFinite(one.x + one.y));
    this.curves.replaceChildren(...plot.series.flatMap((series) => this.marks(series)));
    this.labels.replaceChildren(...placed.map((one) => this.label(one)));
    this.note.textContent = plot.note;
    this.reading.hidden = true;
  }

  drawBackdrop(plot, width, height) {
    const yTicks = ticksOf(plot.y, Math.min(height / 34, 9));
    const box = boxOf(
      plot,
      width,
      height,
      yTicks.map((value) => tickName(plot.y, value)),
    );
    const { left, right, top, bottom } = box;
    const [x, y] = [scale(plot.x, left, right), scale(plot.y, bottom, top)];
    Object.assign(this, {
      box,
      x,
      y,
      curves: element("g", { class: "series" }),
      labels: element("g"),
    });
    const smith = plot.kind === "smith";
    const window = { x: left, y: top, width: right - left, height: bottom - top };
    const clipped = element(
      "svg",
      { ...window, viewBox: Object.values(window).join(" ") },
      ...plot.bands.map((band) => this.band(band)),
      ...(smith ? this.marks(lib("smith grid").get("lines")) : []),
      ...(smith ? [] : [this.grid(yTicks)]),
      ...plot.limits.flatMap((limit) => this.limit(limit)),
      this.curves,
    );
    const name = smith ? "Smith chart" : withoutTeX(`${plot.y.label} against ${plot.x.label}`);
    this.svg = element(
      "svg",
      { width, height: smith ? bottom : height, role: "img", "aria-label": name },
      clipped,
      ...(smith
        ? lib("smith grid")
            .get("labels")
            .map((one) => this.label(one))
        : this.axes(yTicks)),
      this.labels,
    );
    this.reading = element("div", { class: "reading", hidden: "" });
    this.note = element("p", { class: `note ${plot.kind}` });
    const picture = element("div", { class: "picture" }, this.svg, this.note, this.reading);
    this.root.replaceChildren(element("b", {}, plot.title), legend(plot), picture);
  }

  marks(series) {
    const pixels = cornersOrPoints(series).map((at) => [this.x(at[0]), this.y(at[1])]);
    return marks(series, pixels);
  }

  band({ low, high, axis }) {
    const { left, right, top, bottom } = this.box;
    const [from, to] = [low, high].map(this[axis]);
    const shape = axis === "x" ? corners(from, to, top, bottom) : corners(left, right, from, to);
    return element("path", { d: outline(shape), fill: lib("band colour") });
  }

  across(axis, value) {
    const { left, right, top, bottom } = this.box;
    return axis === "x"
      ? `M${this.x(value)} ${top}V${bottom}`
      : `M${left} ${this.y(value)}H${right}`;
  }

  limit({ value, label, axis }) {
    const [colour, level] = [lib("limit colour"), axis === "y"];
    const [x, y] = level
      ? [this.box.right - 4, this.y(value) - 5]
      : [this.x(value) + 4, this.box.top + LINE];
    return [
      element("path", { d: this.across(axis, value), stroke: colour, "stroke-width": 1.4 }),
      text(label, x, y, { fill: colour, "text-anchor": level ? "end" : "start" }),
    ];
  }

  label({ x, y, text: words, side: [right, up], colour }) {
    const anchor = ["end", "middle", "start"][right + 1];
    return text(words, this.x(x) + 9 * right, this.y(y) + 4 - 13 * up, {
      fill: colour,
      "text-anchor": anchor,
    });
  }

  get xTicks() {
    return ticksOf(this.plot.x, Math.min((this.box.right - this.box.left) / 48, 9));
  }

  grid(yTicks) {
    const levels = this.plot.y.names.length ? [] : yTicks.map((value) => this.across("y", value));
    const d = [...this.xTicks.map((value) => this.across("x", value)), ...levels].join("");
    return element("path", { class: "grid", d });
  }

  axes(yTicks) {
    const {
      plot,
      box: { left, right, top, bottom },
    } = this;
    const upright = { class: "middle", transform: "rotate(-90)" };
    return [
      element("path", { class: "frame", d: `M${left} ${top}V${bottom}H${right}` }),
      ...this.xTicks.map((one) =>
        text(tickName(plot.x, one), this.x(one), bottom + 16, { class: "tick middle" }),
      ),
      ...yTicks.map((one) =>
        text(tickName(plot.y, one), left - 6, this.y(one) + 4, { class: "tick end" }),
      ),
      text(plot.x.label, (left + right) / 2, bottom + 34, { class: "middle" }),
      text(plot.y.label, -(top + bottom) / 2, 13, upright),
    ];
  }

  // Mark the point of a curve that is nearest to the pointer, and write its values beside it.
  read(event) {
    const { plot, box } = this;
    const corner = this.svg.getBoundingClientRect();
    const pointer = [event.clientX - corner.left, event.clientY - corner.top];
    let nearest = { distance: REACH };
    for (const series of plot.series) {
      for (const point of pointsOf(series)) {
        const [x, y] = [this.x(point[0]), this.y(point[1])];
        const distance = Math.hypot(x - pointer[0], y - pointer[1]);
        const inside =
          x >= box.left - 1 && x <= box.right + 1 && y >= box.top - 1 && y <= box.bottom + 1;
        if (inside && distance < nearest.distance) nearest = { distance, series, point, x, y };
      }
    }
    const { series, point, x, y } = nearest;
    this.reading.hidden = !series;
    if (!series) return;
    const along = (axis, value) =>
      axis.names.length ? tickName(axis, value) : `${withoutTeX(axis.label)}: ${number(value, 5)}`;
    const values =
      plot.kind === "smith"
        ? [lib("smith reading")(...point)]
        : [along(plot.x, point[0]), along(plot.y, point[1])];
    const words = element("span", {}, [withoutTeX(series.label), ...values].join("\n").trim());
    this.reading.replaceChildren(words);
    this.reading.style.cssText = `left: ${x}px; top: ${y}px`;
    const room = corner.width - x - words.offsetWidth;
    words.style.left = `${Math.max(Math.min(-words.offsetWidth / 2, room), -x)}px`;
  }
}
