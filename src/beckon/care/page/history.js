// Who took and closed each alert, and how long that took.

import { $, clock, dayAndClock, details, duration, html, list, say } from "./dom.js";
import { get } from "./link.js";

const STEPS = { escalated: "More carers tried", taken: "Taken", closed: "Closed", undone: "Closing undone", reopened: "Opened again" };
const by = (carer) => (carer ? ` by ${carer}` : "");
let shown = [];

export function alertRow({ due, room, title, text, taken_by, taken_in_s, closed_by, closed_in_s, outcome, remark, steps }) {
  const taken = taken_in_s === null ? "" : `Taken${by(taken_by)} after ${duration(taken_in_s)}. `;
  const closed = closed_in_s === null ? "Not closed yet." : `Closed${by(closed_by)} after ${duration(closed_in_s)}: ${outcome.toLowerCase()}.`;
  return html(
    "li",
    { class: "card" },
    html("p", { class: "row" }, html("strong", {}, [room, title].filter(Boolean).join(" · ")), html("span", { class: "quiet" }, dayAndClock(due))),
    html("p", {}, text),
    html("p", {}, taken + closed, remark && ` “${remark}”`),
    details(steps.map(({ t, what, carer }) => `${clock(t)} ${STEPS[what]}${by(carer)}.`).join(" ")),
  );
}

function figures({ raised, judged, false_alarms, taken_in_s }) {
  const taken = taken_in_s === null ? "" : ` The average time to take one: ${duration(taken_in_s)}.`;
  const mistaken = judged ? ` False alarms: ${false_alarms} of the ${judged} that a carer closed (${Math.round((100 * false_alarms) / judged)}%).` : "";
  return `Alerts about people in the last 30 days: ${raised}.${taken}${mistaken}`;
}

export async function loadHistory(before) {
  const page = await get(before ? `/history.json?before=${before}` : "/history.json");
  if (!page) return;
  shown = [...(before ? shown : []), ...page.alerts];
  say($("figures"), figures(page));
  list($("history"), shown, ({ id }) => id, alertRow);
  $("older").hidden = !page.more_before;
  $("older").onclick = () => loadHistory(page.more_before);
}
