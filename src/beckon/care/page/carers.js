// The carers' page. Its views share one document, so that the alerts and their sound go on in all of them.

import { draw, play } from "./alarm.js";
import { showAlerts } from "./alerts.js";
import { showClasses } from "./classes.js";
import { $, say } from "./dom.js";
import { loadHistory } from "./history.js";
import { showLesson } from "./lesson.js";
import { act, follow, post } from "./link.js";
import { showResident } from "./resident.js";
import { showResidents } from "./residents.js";
import { showRobot } from "./robot.js";
import "./theme.js";

let state;
let historyOf; // the alerts' states when the history was last loaded

function show() {
  const [, view = "", id] = location.hash.split("/");
  const isWard = view !== "history" && view !== "resident";
  $("ward-view").hidden = $("side").hidden = !isWard;
  $("history-view").hidden = view !== "history";
  $("resident-view").hidden = view !== "resident";
  $("to-ward").ariaCurrent = isWard ? "page" : null;
  $("to-history").ariaCurrent = view === "history" ? "page" : null;
  if (!state) return;
  if (view === "resident") showResident(state, id);
  if (isWard) for (const part of [showResidents, showClasses, showLesson]) part(state);
  const states = view === "history" && [...state.alerts, ...state.handled].map((own) => [own.id, own.taken, own.closed, own.tier]).join();
  if (states !== false && states !== historyOf) loadHistory();
  historyOf = states;
}

follow(
  "/live",
  (fresh) => {
    state = fresh;
    showAlerts(state); // first, so that no fault in another part can hide one
    showRobot(state);
    $("rehearsal").hidden = !state.rehearsal;
    say($("sign-out"), state.carer && `Sign out ${state.carer}`);
    show();
  },
  () => {
    $("no-alerts").hidden = true;
    draw("lost", "✕ No contact");
  },
);

$("search").oninput = show;
onhashchange = () => {
  show();
  scrollTo(0, 0);
};
show();

$("sign-out").onclick = async () => (await post("/sign-out")) && location.replace("/");
$("test").onclick = async () => {
  play("call");
  say($("tested"), "Sending…");
  const results = (await act("test"))?.results;
  const lines = results?.map(({ name, problem }) => (problem ? `✕ ${name} did not take it (${problem}).` : `✓ ${name} took it.`));
  say($("tested"), lines && (lines.join(" ") || "Alerts are sent to nobody. They show on this page only."));
};
