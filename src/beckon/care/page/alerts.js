import { $, clock, duration, html, list, say } from "./dom.js";
import { act } from "./link.js";

// In order of urgency.
const TITLES = {
  fall: "Fall: needs help",
  no_answer: "Fall: no answer",
  still_down: "Fall: still down",
  possible_fall: "Possible fall: please look",
  request: "Request",
  heart_rate: "Heart rate beyond its limit",
  wearable_silent: "Not working",
  battery_low: "Battery low",
};
const urgency = (alert) => Object.keys(TITLES).indexOf(alert.kind);

export const isFall = (alert) => urgency(alert) < urgency({ kind: "request" });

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

// A fall whose alert is closed, while nobody has seen the resident get up.
function downCard(fall, name) {
  const text = `${name} ${fall.doubtful ? "may have fallen" : "fell"} at ${clock(fall.raised)}, and has not been seen to get up.`;
  const end = async () => (await act("end-fall", { id: fall.id })) && $("alerts-title").focus();
  return html(
    "li",
    { class: "card alert warn" },
    html("span", { class: "mark", "aria-hidden": true }, "!"),
    html(
      "div",
      {},
      html("h3", {}, "Fall: not over yet"),
      html("p", {}, text),
      html("p", { class: "quiet" }, "You will be alerted again, unless they get up or you say that it is over."),
    ),
    html("button", { type: "button", "aria-label": `It is over: ${text}`, onclick: end }, "It is over"),
  );
}

// Green only when nothing is open, alerts can be sent, and every resident is protected.
function showCalm(residents, isBusy, trouble) {
  const exposed = residents.filter(({ protection }) => !protection.is_protected).map(({ name }) => name);
  const names = exposed.slice(0, 5).join(", ") + (exposed.length > 5 ? ` and ${exposed.length - 5} more` : "");
  const calm = isBusy ? "" : trouble ? "! No alert is open, but Beckon needs attention." : "✓ No open alerts, and everyone is protected";
  say($("no-alerts"), exposed.length ? `! Not protected against falls: ${names}` : calm);
  $("no-alerts").classList.toggle("warn", exposed.length > 0 || Boolean(trouble));
}

export function showAlerts({ alerts, falls, residents, care_running, fault, now }) {
  const ordered = [...alerts].sort((a, b) => urgency(a) - urgency(b) || a.due - b.due);
  list($("alerts"), ordered, (alert) => alert.id, (alert) => card(alert, now));
  const down = falls.filter(({ state }) => state === "cancelled" || state === "acknowledged");
  const name = (id) => residents.find((resident) => resident.id === id)?.name ?? id;
  list($("down"), down, (fall) => fall.id, (fall) => downCard(fall, name(fall.resident)));
  const trouble = care_running ? fault : "The alert service is not answering. New alerts will not show here.";
  say($("fault"), trouble && `✕ ${trouble}`);
  showCalm(residents, alerts.length + down.length > 0, trouble);
  if (!care_running) $("no-alerts").hidden = true;
  document.title = alerts.length ? `(${alerts.length}) Alerts – Beckon` : "Beckon";
}
