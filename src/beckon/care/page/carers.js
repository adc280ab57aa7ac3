// The carers' page.

import { showAlerts } from "./alerts.js";
import { showClasses } from "./classes.js";
import { $ } from "./dom.js";
import { showLesson } from "./lesson.js";
import { follow } from "./link.js";
import { showResidents } from "./residents.js";
import { showRobot } from "./robot.js";

follow(
  "/live",
  (state) => {
    $("rehearsal").hidden = !state.rehearsal;
    for (const show of [showAlerts, showResidents, showRobot, showClasses, showLesson]) show(state);
  },
  () => {
    $("no-alerts").hidden = true;
    document.title = "No contact – Beckon";
  },
);
