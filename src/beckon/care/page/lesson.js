import { $, html, list, say } from "./dom.js";
import { act } from "./link.js";

const VIGOROUS = 15; // m/s², the top of the trace
let recording = false;

const onSubmit = (id, handle) =>
  $(id).addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });

onSubmit("begin-lesson", async () => {
  if (await act("begin-lesson", { resident: $("pupil").value })) setTimeout(() => $("label").focus(), 500);
});
onSubmit("take", async () => {
  if (!recording) await act("record", { label: $("label").value });
  else if (await act("finish-take")) $("label").select();
});
$("learn").onclick = () => act("learn", { keep: $("keep").checked });
$("end-lesson").onclick = () => act("end-lesson");

function guidance({ recording, takes, learning, outcome, trace }) {
  if (learning) return "Learning. This takes a few seconds.";
  if (recording) return `Make “${recording}” three to five times, with a short rest after each. Then press Done.`;
  if (outcome) return `✓ ${outcome}`;
  if (!trace.length) return "Waiting for the wrist sensor.";
  return takes.length ? "Record another gesture, or press Learn." : "Name a gesture and press Record. The robot takes no commands from them during the lesson.";
}

export function showLesson({ residents, lesson }) {
  const pupils = residents.filter((resident) => resident.teachable);
  $("teach-section").hidden = !pupils.length;
  list($("pupil"), pupils, (pupil) => pupil.id, (pupil) => html("option", { value: pupil.id }, pupil.name));
  $("begin-lesson").hidden = Boolean(lesson);
  $("lesson").hidden = !lesson;
  if (!lesson) return;
  recording = Boolean(lesson.recording);
  say($("lesson-title"), pupils.find((pupil) => pupil.id === lesson.resident).name);
  say($("guidance"), guidance(lesson));
  say($("record"), recording ? "Done" : "Record");
  $("label").readOnly = recording;
  $("learn").disabled = recording || lesson.learning || !lesson.takes.length;
  $("trace").classList.toggle("recording", recording);
  const point = (value, index) => `${150 - lesson.trace.length + index},${38 - 36 * Math.min(value / VIGOROUS, 1)}`;
  $("trace").firstElementChild.setAttribute("points", lesson.trace.map(point).join(" "));
  list($("takes"), lesson.takes, (take) => take.label, (take) => html("li", { class: "tag good" }, `✓ ${take.label}, ${take.seconds} s`));
  list($("advice"), lesson.advice, (text) => text, (text) => html("li", {}, `! ${text}`));
}
