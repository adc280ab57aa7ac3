// A resident's day, and their last 30 days. Bars differ in height as well as in colour.

import { clock, duration, html, sentence, svg } from "./dom.js";

const HEIGHTS = { lying: 6, sitting: 13, resting: 13, standing: 21, active: 21, moving: 30, unknown: 1 };

const drawing = (width, ...marks) => svg("svg", { viewBox: `0 0 ${width} 30`, preserveAspectRatio: "none", "aria-hidden": true }, ...marks);
const axis = (first, last) => html("p", { class: "row quiet" }, html("span", {}, first), html("span", {}, last));
export const dayName = (day) => new Date(`${day}T12:00`).toLocaleDateString([], { day: "numeric", month: "short" });

export function timeline({ start, end, steps, seconds, falls }) {
  const bar = (label, x) => svg("rect", { class: label, x, y: 30 - HEIGHTS[label], width: 1.04, height: HEIGHTS[label] });
  const fall = (at) => svg("rect", { class: "fall", x: (steps.length * (at - start)) / (end - start), width: 0.7, height: 30 });
  const key = (label, text) => html("li", {}, html("i", { class: label }), text);
  const totals = Object.keys(HEIGHTS).filter((label) => seconds[label]);
  return html(
    "div",
    { class: "chart" },
    drawing(steps.length, steps.map(bar), falls.map(fall)),
    axis(clock(start), "now"),
    html(
      "ul",
      { class: "legend" },
      totals.map((label) => key(label, `${sentence(label)} ${duration(seconds[label])}`)),
      falls.map((at) => key("fall", `Fall ${clock(at)}`)),
    ),
  );
}

export function heartRates(minutes) {
  const [first, last, rates] = [minutes[0][0], minutes.at(-1)[0], minutes.map(([, bpm]) => bpm)];
  const [low, high] = [Math.min(...rates), Math.max(...rates)];
  const dot = ([minute, bpm]) => `M${(100 * (minute - first)) / (last - first || 1)} ${27 - (24 * (bpm - low)) / (high - low || 1)}h0`;
  const title = html("h4", {}, `Heart rate, ${Math.round(low)} to ${Math.round(high)} a minute`);
  return html("div", { class: "chart" }, title, drawing(100, svg("path", { d: minutes.map(dot).join("") })), axis(clock(first), clock(last)));
}

// One bar a day, from zero. A day without the figure has none.
export function dayBars(days, title, value, format) {
  const values = days.map(value);
  const most = Math.max(...values.map((own) => own ?? 0));
  const bar = (own, x) => own > 0 && svg("rect", { class: "moving", x: x + 0.1, width: 0.8, y: 30 - (30 * own) / most, height: (30 * own) / most });
  const heading = html("p", { class: "row" }, html("strong", {}, title), html("span", { class: "quiet" }, `at most ${format(most)}`));
  return most > 0 && html("div", { class: "chart" }, heading, drawing(days.length, values.map(bar)), axis(dayName(days[0].day), "today"));
}
