// One resident's own page.

import { dayBars, dayName, heartRates, timeline } from "./charts.js";
import { askToPause } from "./dialogs.js";
import { $, button, clock, dayAndClock, details, duration, html, list, say, sentence, words } from "./dom.js";
import { alertRow } from "./history.js";
import { act, get } from "./link.js";

const HEALTH = [["✓", "good"], ["!", "warn"], ["✕", "bad"]];
const REFRESH_MS = 30_000;
const whole = (value) => Math.round(value).toLocaleString();
const FIGURES = [
  ["Time on the move", (day) => day.seconds.moving, duration],
  ["Steps", (day) => day.mobility?.steps, whole],
  ["Steps a minute", (day) => day.mobility?.cadence, whole],
  ["Time to rise from a seat", (day) => day.mobility?.rise_s, (seconds) => `${seconds.toFixed(1)} s`],
  ["Usual heart rate", (day) => day.heart_rate?.usual, whole],
  ["Falls", (day) => day.falls, whole],
];

let past = { id: null, asked: 0 };

function pauseControl(resident, placement, pauses) {
  const pause = pauses.find((own) => own.resident === resident.id && own.placement === placement);
  const about = placement ? `${words(placement)} sensor` : resident.name;
  if (!pause) return [button(placement ? "It is charging" : "Mark as away", about, () => askToPause(resident, placement), "plain")];
  const end = () => act("pause", { resident: resident.id, placement, until: 0 });
  return [html("span", {}, `${placement ? "Charging" : "Away"} until ${dayAndClock(pause.until)}`), button(placement ? "It is worn again" : "They are back", about, end)];
}

function protection({ is_protected, cause, detail }) {
  if (is_protected) return html("p", {}, detail ? `✓ Protected. ${detail}` : "✓ Protected: a fall would be noticed");
  return html("div", { class: "unprotected" }, html("strong", {}, "! Not protected. "), cause, details(detail));
}

function now(resident, pauses) {
  const { heart_rate, has_heart_limits, results } = resident;
  const fact = ({ caption, label, at, quoted }) =>
    html("div", {}, html("dt", {}, caption), html("dd", {}, quoted ? `“${label}”` : words(label), " ", html("span", { class: "quiet" }, clock(at))));
  const sensor = ({ placement, level, battery, problem }) => {
    const [sign, tone] = HEALTH[level];
    const charge = typeof battery === "number" ? ` ${Math.round(100 * battery)}%` : "";
    const state = html("div", {}, html("span", { class: `tag ${tone}` }, `${sign} ${sentence(placement)}${charge}`), details(problem));
    return html("li", { class: "row" }, state, pauseControl(resident, placement, pauses));
  };
  const activity = resident.follows_activity && (resident.activity === "unknown" ? "Activity not known" : sentence(resident.activity));
  const pulse = heart_rate ? `Heart rate ${heart_rate}` : has_heart_limits && "! No heart rate";
  return [
    html("div", { class: "row" }, html("h3", {}, [activity, pulse].filter(Boolean).join(" · ") || "Now"), pauseControl(resident, "", pauses)),
    protection(resident.protection),
    html("dl", {}, results.map(fact)),
    html("ul", { class: "sensors", "aria-label": "Sensors" }, resident.wearables.map(sensor)),
  ];
}

function today({ timeline: own, heart_rates, days }) {
  const mobility = days.at(-1).mobility;
  const parts = [own && timeline(own), mobility?.steps > 0 && html("p", {}, `${whole(mobility.steps)} steps in ${mobility.bouts} walks`), heart_rates.length > 0 && heartRates(heart_rates)];
  return [html("h3", {}, "Today"), ...(parts.some(Boolean) ? parts : [html("p", { class: "quiet" }, "Nothing has been recorded yet.")])];
}

function month({ days, falls }) {
  const cells = (day) => FIGURES.map(([, value, format]) => html("td", {}, value(day) ? format(value(day)) : ""));
  const head = html("tr", {}, ["Day", ...FIGURES.map(([title]) => title)].map((title) => html("th", { scope: "col" }, title)));
  const rows = days.toReversed().map((day) => html("tr", {}, html("th", { scope: "row" }, dayName(day.day)), cells(day)));
  return [
    html("h3", {}, "The last 30 days"),
    html("div", { class: "charts" }, FIGURES.map((figure) => dayBars(days, ...figure))),
    html("details", {}, html("summary", {}, "As a table"), html("table", {}, head, rows)),
    falls.length ? html("ul", { class: "past" }, falls.map(alertRow)) : html("p", { class: "quiet" }, "No falls."),
  ];
}

export function showResident({ residents, pauses }, id) {
  const resident = residents.find((own) => own.id === id);
  say($("resident-title"), resident ? [resident.name, resident.room].filter(Boolean).join(" · ") : "There is no such resident");
  if (resident && (past.id !== id || Date.now() - past.asked > REFRESH_MS)) {
    const wanted = (past = { id, asked: Date.now(), found: past.id === id && past.found });
    get(`/residents/${id}.json`).then((found) => (wanted.found = found));
  }
  const cards = resident ? { now: now(resident, pauses), ...(past.found && { today: today(past.found), month: month(past.found) }) } : {};
  list($("resident"), Object.entries(cards), ([name]) => `${id} ${name}`, ([name, parts]) => html("div", { class: `card ${name}` }, parts));
}
