// The two forms. Neither is modal, and each keeps below the top, so that Stop and a new alert stay in reach.

import { $, say, words } from "./dom.js";
import { act } from "./link.js";
import { holdAll, steadily } from "./steady.js";

const forField = (ms) => new Date(ms - new Date(ms).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);

new ResizeObserver(() => {
  steadily(() => document.body.style.setProperty("--pinned", `${$("pinned").offsetHeight}px`));
  document.querySelector("dialog :focus")?.scrollIntoView({ block: "nearest" });
}).observe($("pinned"));

function ask(id, title, onSubmit) {
  const [dialog, form] = [$(id), $(id).firstElementChild];
  document.querySelectorAll("dialog form").forEach((other) => other.reset());
  say($(`${id}-title`), title);
  form.onreset = () => dialog.close();
  dialog.onclose = holdAll; // for what it covered
  dialog.onkeydown = (event) => event.key === "Escape" && dialog.close();
  const submit = async (event) => {
    event.preventDefault();
    const isDone = await onSubmit(Object.fromEntries(new FormData(form)));
    if (isDone && form.onsubmit === submit) dialog.close(); // a late answer must not close the next question
  };
  form.onsubmit = submit;
  steadily(() => {
    dialog.show();
    $("alerts").scrollTop = 0; // the list has less room now, and its most urgent is first
  });
  return form;
}

export function askToClose(id, title) {
  ask("closing", title, (given) => act("close", { id, ...given }));
}

export function askToPause(resident, placement) {
  const title = placement ? `${resident.name}'s ${words(placement)} sensor is charging` : `${resident.name} is away`;
  const form = ask("pausing", title, ({ until }) => act("pause", { resident: resident.id, placement, until: new Date(until) / 1000 }));
  form.until.min = forField(Date.now() + 60_000);
  form.until.value = forField(Date.now() + 2 * 3600_000);
}
