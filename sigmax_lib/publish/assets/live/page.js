// Gives the page's figures their controls, and its exercises their answer boxes.

import { ValueError } from "./arrays.js";
import { format } from "./format.js";
import { element } from "./marks.js";
import { Dict, lib } from "./objects.js";
import { py } from "./operators.js";
import { Panel } from "./panel.js";

const NARROWEST_PANEL = 300; // pixels

function on(target, name, listener) {
  target.addEventListener(name, listener);
  return target;
}

// A browser's own number box would drop the comma of 7,5, and a phone's number pad has no minus.
const numberBox = (name) =>
  element("input", { type: "text", "aria-label": name, autocomplete: "off", spellcheck: "false" });

function sliderRow(spec, change) {
  const slider = element("input", { type: "range", step: spec.step, "aria-label": spec.label });
  const box = numberBox(`${spec.label}: value${spec.unit && ` in ${spec.unit}`}`);
  const move = (value) => change(() => new Dict([[spec.key, value()]]));
  on(slider, "input", () => move(() => slider.valueAsNumber * spec.scale));
  on(box, "change", () => move(() => lib("read_number")(box.value, spec)));
  const [label, unit] = [spec.label, spec.unit].map((words) => element("span", {}, words));
  return {
    root: element("div", {}, label, slider, box, unit),
    show(settings) {
      const value = settings.get(spec.key);
      const shown = +format(value / spec.scale, ".12g");
      const offSlider = shown < slider.min - spec.step / 2 || shown > +slider.max + spec.step / 2;
      if (offSlider || value === spec.start || !slider.max) {
        // A browser counts its steps from the lower end, so that must be a whole number of them.
        const ends = lib("span_for")(spec, shown);
        [slider.min, slider.max] = ends.map((end) => lib("round_to")(end, spec.step));
      }
      slider.value = shown;
      box.value = format(shown, ".6g");
      slider.setAttribute("aria-valuetext", `${box.value} ${spec.unit}`.trim());
    },
  };
}

function choiceRow(spec, change) {
  const options = spec.options.map((name) => element("option", {}, name));
  const menu = element("select", { "aria-label": spec.label }, ...options);
  on(menu, "change", () => change(() => new Dict([[spec.key, menu.selectedIndex]])));
  return {
    root: element("div", {}, element("span", {}, spec.label), menu),
    show(settings) {
      menu.selectedIndex = settings.get(spec.key);
    },
  };
}

class LiveFigure {
  constructor(figure) {
    const [chart, start, opening] = lib(figure.dataset.figure);
    Object.assign(this, { chart, settings: opening, view: chart.draw(opening), panels: [] });
    const change = (action) => this.change(action);
    this.rows = [
      ...chart.sliders.map((spec) => sliderRow(spec, change)),
      ...chart.choices.map((spec) => choiceRow(spec, change)),
    ];
    const buttons = [["Reset", () => start], ...chart.buttons.entries()].map(([name, action]) =>
      on(element("button", { type: "button" }, name), "click", () => change(action)),
    );
    this.results = element("output");
    this.stage = element("div", { class: "stage" });
    const controls = element("div", { class: "controls" }, ...this.rows.map((row) => row.root));
    const letters = Math.max(
      ...[...chart.sliders, ...chart.choices].map((one) => one.label.length),
    );
    controls.style.setProperty("--label", `${letters + 1}ch`);
    const lastLine = element("div", { class: "actions" }, ...buttons, this.results);
    const ruler = element("div"); // as wide as the figure, whose height changes as it is drawn
    // The results come last: as their lines come and go, no slider moves under a finger.
    figure.prepend(element("div", { class: "live" }, ruler, this.stage, controls, lastLine));
    figure.classList.add("alive");
    this.say();
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width && contentRect.width !== this.width) {
        this.width = contentRect.width;
        this.draw();
      }
    }).observe(ruler);
  }

  change(action) {
    try {
      const settings = py.BitOr(this.settings, action(this.settings));
      Object.assign(this, { view: this.chart.draw(settings), settings });
      this.draw();
      this.say();
    } catch (error) {
      const refused = error instanceof ValueError;
      this.say(refused ? error.message : `The figure could not be drawn. ${error}`);
      if (!refused) throw error;
    }
  }

  say(trouble) {
    this.results.textContent = trouble ?? this.view.results;
    this.results.classList.toggle("alarm", Boolean(trouble));
    for (const row of this.rows) row.show(this.settings);
  }

  draw() {
    const { plots } = this.view;
    const columns = plots.length > 1 && this.width >= 2 * NARROWEST_PANEL ? 2 : 1;
    const width = Math.floor(this.width / columns);
    const height = Math.min(this.chart.size[1] - 25, plots.length > columns ? 220 : 0.75 * width);
    this.panels = plots.map((_, k) => this.panels[k] ?? new Panel());
    for (const [k, panel] of this.panels.entries()) panel.show(plots[k], width, height);
    if (this.stage.children.length !== plots.length) {
      this.stage.replaceChildren(...this.panels.map((panel) => panel.root));
    }
  }
}

function exercise(form) {
  const { number, unit, answer } = form.dataset;
  const box = numberBox(`Answer to exercise ${number}${unit && ` in ${unit}`}`);
  const verdict = element("output");
  form.append(`Your answer to ${number}:`, box, unit, element("button", {}, "Check"), verdict);
  on(box, "input", () => verdict.replaceChildren());
  on(form, "submit", (event) => {
    event.preventDefault();
    const [value, hint, slips, tolerance] = JSON.parse(atob(answer));
    const expected = lib("Answer")(value, unit, hint, new Dict(slips), tolerance);
    verdict.textContent = `Exercise ${number}: ${lib("judge")(expected, box.value)}`;
  });
}

// Each part starts alone, so that a figure that fails keeps its picture and stops no other.
export function start() {
  for (const figure of document.querySelectorAll("figure[data-figure]")) {
    queueMicrotask(() => {
      figure.live = new LiveFigure(figure);
    });
  }
  document.querySelectorAll("form.exercise").forEach(exercise);
}
