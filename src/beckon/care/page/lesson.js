import { $, html, list, onSubmit, say } from "./dom.js";
import { act } from "./link.js";
import { showSitting } from "./sitting.js";

const VIGOROUS = 15; // m/s², the top of the trace
const SUBJECTS = { commands: "Gestures", signs: "Signs" };
const FINISH = { sitting: "Break off", trial: "End the trial", other: "That is enough" };
let doing = "";
let pupils = [];

onSubmit("begin-lesson", async () => {
  const kind = $("subject").value;
  if (await act("begin-lesson", { resident: $("pupil").value, kind })) setTimeout(() => $(kind === "signs" ? "word-list" : "label").focus(), 500);
});
onSubmit("take", async () => {
  if (doing !== "take") await act("record", { label: $("label").value });
  else if (await act("finish-take")) $("label").select();
});
$("pupil").onchange = showSubjects;
$("finish-step").onclick = () => act("finish-take");
$("learn").onclick = () => act("learn", { keep: $("keep").checked });
for (const action of ["try", "learn-other", "end-lesson"]) $(action).onclick = () => act(action);

function guidance({ kind, recording, prompt, outcome, recognised, trace }, hasTakes) {
  const taught = SUBJECTS[kind].toLowerCase();
  if (prompt) return prompt.text;
  if (doing === "learning") return `Learning. This takes ${kind === "signs" ? "up to a minute" : "a few seconds"}.`;
  if (doing === "take") return `Make “${recording}” three to five times, with a short rest after each. Then press Done.`;
  if (doing === "other") return `For a minute, move as in daily life. Include whatever was recognised by mistake, and none of the ${taught}.`;
  if (doing === "trial") return `${outcome && `✓ ${outcome} `}Now try the ${taught} for half a minute, and other movements too.`;
  if (recognised) return `${outcome && `✓ ${outcome} `}${recognised.length ? "The trial is over." : "Nothing was recognised in the trial."} End the lesson to use them.`;
  if (outcome) return `✓ ${outcome}`;
  if (!trace.length || doing) return "Waiting for the wrist sensor.";
  if (hasTakes) return kind === "signs" ? "Record more words, or press Learn." : "Record another gesture, or press Learn.";
  return `${kind === "signs" ? "List the words, and let the signer see this screen." : "Name a gesture and press Record."} The robot takes no commands from them during the lesson.`;
}

function showSubjects() {
  const kinds = pupils.find((pupil) => pupil.id === $("pupil").value)?.teachable ?? [];
  list($("subject"), kinds, (kind) => kind, (kind) => html("option", { value: kind }, SUBJECTS[kind]));
  $("subject-field").hidden = !kinds.includes("signs");
}

function showTrace({ trace, prompt }) {
  $("trace").classList.toggle("recording", doing === "take" || doing === "other" || Boolean(prompt?.is_recording));
  const point = (value, index) => `${150 - trace.length + index},${38 - 36 * Math.min(value / VIGOROUS, 1)}`;
  $("trace").firstElementChild.setAttribute("points", trace.map(point).join(" "));
}

function showTrial({ recognised, can_try, can_learn_other }) {
  list($("recognised"), [...(recognised ?? []).entries()], ([index]) => `${index}`, ([, text]) => html("li", { class: "tag" }, text));
  $("after-learning").hidden = !can_try || Boolean(doing);
  $("learn-other").hidden = !can_learn_other;
  const hint = can_learn_other ? "teach a minute of other movement" : "untick “Keep the signs already known” and press Learn. Then you can teach other movement";
  say($("other-hint"), `If something was recognised by mistake, ${hint}.`);
}

export function showLesson({ residents, lesson }) {
  pupils = residents.filter((resident) => resident.teachable.length);
  $("teach-section").hidden = !pupils.length;
  say($("teach-title"), pupils.some((pupil) => pupil.teachable.includes("signs")) ? "Teach gestures and signs" : "Teach gestures");
  list($("pupil"), pupils, (pupil) => pupil.id, (pupil) => html("option", { value: pupil.id }, pupil.name));
  showSubjects();
  $("begin-lesson").hidden = Boolean(lesson);
  $("lesson").hidden = !lesson;
  const [before, hadFocus] = [doing, $("lesson").contains(document.activeElement)];
  doing = lesson?.doing ?? "";
  const isBusy = Boolean(doing) && doing !== "trial"; // any button ends a trial
  showSitting(lesson, isBusy);
  if (!lesson) return;
  const takes = lesson.takes ?? [];
  const hasTakes = Boolean((lesson.recorded ?? takes).length);
  say($("lesson-title"), pupils.find((pupil) => pupil.id === lesson.resident).name);
  say($("guidance"), guidance(lesson, hasTakes));
  say($("lesson-problem"), lesson.problem && `✕ ${lesson.problem}`);
  say($("finish-step"), FINISH[doing]);
  say($("record"), doing === "take" ? "Done" : "Record");
  say($("keep-text"), `Keep the ${SUBJECTS[lesson.kind].toLowerCase()} already known`);
  $("take").hidden = !lesson.takes;
  $("label").readOnly = doing === "take";
  $("record").disabled = isBusy && doing !== "take";
  $("learn").disabled = isBusy || !hasTakes;
  showTrace(lesson);
  showTrial(lesson);
  list($("takes"), takes, (take) => take.label, (take) => html("li", { class: "tag good" }, `✓ ${take.label}, ${take.seconds} s`));
  list($("advice"), lesson.advice, (text) => text, (text) => html("li", {}, `! ${text}`));
  // The button that began the step has gone or lies far below. Another carer's page is left alone.
  if (hadFocus && doing !== before && doing !== "take" && doing) {
    $("stage").scrollIntoView({ block: "nearest" });
    $("stage").focus({ preventScroll: true });
  }
}
