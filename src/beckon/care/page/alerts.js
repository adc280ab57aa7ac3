import { $, clock, duration, html, list, say } from "./dom.js";
import { act } from "./link.js";

// In order of urgency.
const TITLES = {
  fall: "Fall: needs help",
  no_answer: "Fall: no answer",
  request: "Request",
  wearable_silent: "Not working",
  battery_low: "Battery low",
};
const urgency = (alert) => Object.keys(TITLES).indexOf(alert.kind);

export const isFall = (alert) => urgency(alert) < 2;

function card(alert, now) {
  const waiting = alert.state === "waiting";
  const sent = alert.rehearsal ? "simulated, sent to nobody" : alert.delivered ? "sent to carers" : "shown here only so far";
  const when = waiting ? `Carers are alerted in ${duration(alert.due - now)}` : `${clock(alert.due)}, ${sent}`;
  const acknowledge = async () => (await act("acknowledge", { id: alert.id })) && $("alerts-title").focus();
  return html(
    "li",
    { class: `card alert ${isFall(alert) ? "bad" : "warn"}` },
    html("span", { class: "mark", "aria-hidden": true }, isFall(alert) ? "!" : "i"),
    html(
      "div",
      {},
      html("h3", {}, waiting ? "Fall: waiting for an answer" : (TITLES[alert.kind] ?? alert.kind)),
      html("p", {}, alert.text),
      html("p", { class: "quiet" }, when),
    ),
    html("button", { type: "button", "aria-label": `Acknowledge: ${alert.text}`, onclick: acknowledge }, "Acknowledge"),
  );
}

export function showAlerts({ alerts, care_running, fault, now }) {
  const ordered = [...alerts].sort((a, b) => urgency(a) - urgency(b) || a.due - b.due);
  list($("alerts"), ordered, (alert) => alert.id, (alert) => card(alert, now));
  $("no-alerts").hidden = alerts.length > 0 || !care_running;
  const trouble = care_running ? fault : "The alert service is not answering. New alerts will not show here.";
  say($("fault"), trouble && `✕ ${trouble}`);
  document.title = alerts.length ? `(${alerts.length}) Alerts – Beckon` : "Beckon";
}
