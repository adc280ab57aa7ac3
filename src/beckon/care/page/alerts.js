import { draw } from "./alarm.js";
import { askToClose, askToPause } from "./dialogs.js";
import { $, button, clock, details, duration, html, list, say } from "./dom.js";
import { act } from "./link.js";

export const PRIORITIES = ["urgent", "call", "equipment"];
const MARKS = ["!", "?", "i"];
const OUTCOMES = { helped: "Helped", no_help_needed: "No help was needed", false_alarm: "False alarm" };

let shown = new Set(); // what each open card last said it was

const urgency = ({ priority, state }) => 2 * priority + (state === "waiting");
const byUrgency = (a, b) => urgency(a) - urgency(b) || a.due - b.due;
const heading = ({ room, state, title }) => [room, state === "waiting" ? "Fall: waiting for an answer" : title].filter(Boolean).join(" · ");
const doing = (action, id) => async () => (await act(action, { id })) && $("state").focus({ preventScroll: true });

function card(style, mark, title, lines, buttons) {
  return html(
    "li",
    { class: `card alert ${style}` },
    html("span", { class: "mark", "aria-hidden": true }, mark),
    html("div", {}, html("h2", {}, title), lines),
    html("div", { class: "chips" }, buttons),
  );
}

function chargingButton(alert, residents) {
  const resident = residents.find(({ id }) => id === alert.resident);
  return resident && alert.placements.length === 1 && button("It is charging", alert.summary, () => askToPause(resident, alert.placements[0]), "plain");
}

function openCard(alert, { now, residents }) {
  const sent = alert.rehearsal ? "simulated, sent to nobody" : !alert.delivered ? "shown here only so far" : alert.tier > 1 ? "passed on to more carers" : "sent to carers";
  const when = alert.state === "waiting" ? `Carers are alerted in ${duration(alert.due - now)}` : `${clock(alert.due)}, ${sent}`;
  const lines = [html("p", {}, alert.summary), html("p", { class: "quiet" }, when), details(alert.detail)];
  const buttons = [button("Take", alert.summary, doing("take", alert.id)), chargingButton(alert, residents)];
  return card(PRIORITIES[alert.priority], MARKS[alert.priority], heading(alert), lines, buttons);
}

function takenCard(alert, { residents }) {
  const taken = `Taken${alert.taken_by && ` by ${alert.taken_by}`} at ${clock(alert.taken)}.${alert.closes_itself ? " It closes when it works again." : ""}`;
  const lines = [html("p", {}, alert.summary), html("p", { class: "quiet" }, taken), details(alert.detail)];
  const next = alert.closes_itself ? chargingButton(alert, residents) : button("Close", alert.summary, () => askToClose(alert.id, alert.summary));
  return card("taken", MARKS[alert.priority], heading(alert), lines, [next, button("Undo", alert.summary, doing("undo", alert.id), "plain")]);
}

function closedRow(alert) {
  const text = `✓ ${heading(alert)}. Closed at ${clock(alert.closed)}: ${OUTCOMES[alert.outcome].toLowerCase()}.`;
  return html("li", { class: "row quiet" }, html("span", {}, text), button("Undo", alert.summary, doing("undo", alert.id), "plain"));
}

// A fall whose alert is closed, while nobody has seen the resident get up.
function downCard(fall, residents) {
  const { name = fall.resident, room = "" } = residents.find(({ id }) => id === fall.resident) ?? {};
  const text = `${name} ${fall.doubtful ? "may have fallen" : "fell"} at ${clock(fall.raised)}, and has not been seen to get up.`;
  const lines = [html("p", {}, text), html("p", { class: "quiet" }, "You will be alerted again, unless they get up or you say that it is over.")];
  return card("taken", "!", heading({ room, title: "Fall: not over yet" }), lines, button("It is over", text, () => askToClose(fall.alert_id, text)));
}

// Scrolls the list to a new alert, or to a more urgent one if there is any.
function reveal(open) {
  const news = ({ id, state, kind }) => `${id} ${state} ${kind}`;
  const fresh = open.findIndex((alert) => !shown.has(news(alert)));
  shown = new Set(open.map(news));
  if (fresh < 0) return;
  const wanted = $("alerts").children[urgency(open[fresh]) === urgency(open[0]) ? fresh : 0];
  const [box, frame] = [wanted, $("alerts")].map((node) => node.getBoundingClientRect());
  if (box.top < frame.top || box.bottom > frame.bottom) $("alerts").scrollTop += box.top - frame.top - 4;
}

// Green only when nothing is open, alerts can be sent, and everyone is protected whom no pause excuses.
function showCalm({ residents }, isBusy, hasTrouble) {
  const unprotected = residents.filter(({ protection }) => !protection.is_protected);
  const exposed = unprotected.filter(({ is_excused }) => !is_excused).map(({ name }) => name);
  const names = exposed.slice(0, 5).join(", ") + (exposed.length > 5 ? ` and ${exposed.length - 5} more` : "");
  const others = unprotected.length ? ` but the ${unprotected.length} marked away or charging` : "";
  const calm = isBusy ? "" : hasTrouble ? "! No alert is open, but Beckon needs attention." : `✓ No open alerts, and everyone is protected${others}`;
  say($("no-alerts"), exposed.length ? `! Not protected against falls: ${names}` : calm);
  $("no-alerts").classList.toggle("warn", exposed.length > 0 || hasTrouble);
}

function drawAttention(open, { care_running, rehearsal }) {
  const heard = open.find((alert) => alert.state === "open" && (rehearsal || !alert.rehearsal));
  if (!care_running && heard?.priority !== 0) draw("lost", "✕ No alerts");
  else draw(heard ? PRIORITIES[heard.priority] : "", open.length ? `(${open.length}) ${heading(heard ?? open[0])}` : "");
}

export function showAlerts(state) {
  const { alerts, handled, falls, residents, care_running, notices } = state;
  const open = [...alerts].sort(byUrgency);
  list($("alerts"), open, (alert) => alert.id, (alert) => openCard(alert, state));
  const taken = handled.filter((alert) => !alert.closed).sort(byUrgency);
  const closed = handled.filter((alert) => alert.outcome in OUTCOMES).sort((a, b) => b.closed - a.closed).slice(0, 3);
  // A new element for each state, so that a second tap cannot land on a button that has changed its meaning.
  list($("handled"), [...taken, ...closed], (alert) => `${alert.id} ${alert.closed}`, (alert) => (alert.closed ? closedRow(alert) : takenCard(alert, state)));
  const down = falls.filter((fall) => ![...open, ...taken].some((alert) => alert.id === fall.alert_id));
  list($("down"), down, (fall) => fall.id, (fall) => downCard(fall, residents));
  say($("lost"), care_running ? "" : "✕ The alert service is not answering. New alerts will not show here.");
  list($("fault"), notices, ({ text }) => text, ({ text, detail }) => html("li", { class: "card unprotected" }, html("p", {}, `! ${text}`), details(detail)));
  showCalm(state, open.length + taken.length + down.length > 0, notices.length > 0);
  if (!care_running) $("no-alerts").hidden = true;
  drawAttention(open, state);
  reveal(open);
}
