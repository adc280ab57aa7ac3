import { isFall } from "./alerts.js";
import { $, clock, duration, html, list, sentence, svg, words } from "./dom.js";

// Bars differ in height as well as in colour.
const HEIGHTS = { lying: 6, sitting: 13, resting: 13, standing: 21, active: 21, moving: 30, unknown: 1 };
const HEALTH = [["✓", "good"], ["!", "warn"], ["✕", "bad"]];

function timeline({ start, end, steps, seconds, falls, mobility }) {
  const totals = Object.keys(HEIGHTS).filter((label) => seconds[label]);
  const bar = (label, x) => svg("rect", { class: label, x, y: 30 - HEIGHTS[label], width: 1.04, height: HEIGHTS[label] });
  const fall = (at) => svg("rect", { class: "fall", x: (steps.length * (at - start)) / (end - start), width: 0.7, height: 30 });
  const key = (label, text) => html("li", {}, html("i", { class: label }), text);
  return html(
    "div",
    { class: "timeline" },
    svg("svg", { viewBox: `0 0 ${steps.length} 30`, preserveAspectRatio: "none", "aria-hidden": true }, steps.map(bar), falls.map(fall)),
    html("p", { class: "row quiet" }, html("span", {}, clock(start)), html("span", {}, "now")),
    html(
      "ul",
      { class: "legend", "aria-label": "Today" },
      totals.map((label) => key(label, `${sentence(label)} ${duration(seconds[label])}`)),
      falls.map((at) => key("fall", `Fall ${clock(at)}`)),
      mobility?.steps > 0 && html("li", {}, `${mobility.steps.toLocaleString()} steps`),
    ),
  );
}

function facts({ results }) {
  const fact = ({ caption, label, at, quoted }) =>
    html("div", {}, html("dt", {}, caption), html("dd", {}, quoted ? `“${label}”` : words(label), " ", html("span", { class: "quiet" }, clock(at))));
  return html("dl", {}, results.map(fact));
}

function wearable({ placement, level, battery }) {
  const [sign, tone] = HEALTH[level];
  const charge = typeof battery === "number" ? ` ${Math.round(100 * battery)}%` : "";
  return html("li", { class: `tag ${tone}` }, `${sign} ${sentence(placement)}${charge}`);
}

function heartRate({ heart_rate, has_heart_limits }) {
  if (heart_rate) return html("span", { class: "tag heart" }, `Heart rate ${heart_rate}`);
  return has_heart_limits && html("span", { class: "tag heart warn" }, "! No heart rate");
}

function protection({ is_protected, cause, detail }) {
  if (is_protected) return html("p", { class: "quiet" }, detail ? `✓ Protected. ${detail}` : "✓ Protected: a fall would be noticed");
  return html("p", { class: "unprotected" }, html("strong", {}, "! Not protected. "), cause);
}

function card(resident, alerts, falls) {
  const fell = falls.some((fall) => fall.resident === resident.id) || alerts.some((alert) => alert.resident === resident.id && isFall(alert));
  const activity = resident.follows_activity && (resident.activity === "unknown" ? "Activity not known" : sentence(resident.activity));
  return html(
    "li",
    { class: `card resident ${resident.follows_activity ? "wide" : ""}` },
    html(
      "div",
      { class: "row" },
      html("h3", {}, resident.name),
      activity && html("span", { class: `tag activity ${fell ? "bad" : ""}` }, fell ? `! Fell · ${activity}` : activity),
      heartRate(resident),
    ),
    protection(resident.protection),
    html("div", {}, resident.timeline && timeline(resident.timeline)),
    facts(resident),
    html("ul", { class: "chips", "aria-label": "Sensors" }, resident.wearables.map(wearable)),
    resident.wearables
      .filter(({ problem }) => problem)
      .map(({ placement, problem }) => html("p", { class: "quiet" }, `${sentence(placement)}: ${problem}`)),
  );
}

export function showResidents({ residents, alerts, falls }) {
  list($("residents"), residents, (resident) => resident.id, (resident) => card(resident, alerts, falls));
}
