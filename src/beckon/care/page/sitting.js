// The part of a lesson in signs that is its own: the word list, and the prompt that the signer reads.

import { $, html, list, onSubmit, say } from "./dom.js";
import { act } from "./link.js";

let listed; // the list as Beckon last had it, so that an update does not undo the carer's typing

onSubmit("sit", () => act("sit", { words: $("word-list").value }));
onSubmit("retake", () => act("record", { label: $("recorded").value }));

export function showSitting(lesson, isBusy) {
  const { words, recorded = [], minutes, prompt } = lesson ?? {};
  $("sit").hidden = !words || isBusy;
  $("retake").hidden = !recorded.length || isBusy;
  say($("cue-word"), prompt?.word);
  $("cue").classList.toggle("prompting", Boolean(prompt));
  $("cue").classList.toggle("recording", Boolean(prompt?.is_recording));
  const left = minutes ? ` About ${minutes} min to go.` : "";
  say($("progress"), words?.length ? `${recorded.length} of ${words.length} words are recorded.${left}` : "");
  const text = words?.join("\n");
  if (text !== listed) $("word-list").value = text ?? "";
  listed = text;
  say($("go-on"), recorded.length ? "Go on with the sitting" : "Begin the sitting");
  list($("recorded"), recorded, (word) => word, (word) => html("option", { value: word }, word));
}
