// A member's own view of the class.

import { $, say } from "./dom.js";
import { follow } from "./link.js";
import { STATUSES } from "./statuses.js";
import "./theme.js";

const BUZZ = [200, 100, 200];
const AGAIN_MS = 8000;
let buzzing = false;
let buzzed = 0;

// Browsers let a page vibrate only after a touch.
$("buzz").onclick = () => {
  buzzing = !buzzing;
  $("buzz").setAttribute("aria-pressed", buzzing);
  say($("buzz"), buzzing ? "✓ Buzzing is on" : "Buzz when I am out of step");
};
if (!navigator.vibrate) {
  $("buzz").disabled = true;
  say($("buzz"), "This browser cannot buzz");
}

function show(status) {
  const { sign, word, hint, tone } = STATUSES[status] ?? STATUSES.unknown;
  $("status").className = tone;
  say($("sign"), sign);
  say($("word"), word);
  say($("hint"), hint);
  if (tone !== "warn") buzzed = 0;
  else if (buzzing && Date.now() - buzzed > AGAIN_MS) {
    buzzed = Date.now();
    navigator.vibrate(BUZZ);
  }
}

follow(
  `${location.pathname}/live${location.search}`,
  (member) => {
    say($("name"), member.name);
    show(member.status);
  },
  () => show("unknown"),
);
