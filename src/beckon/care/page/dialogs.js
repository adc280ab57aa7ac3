// The two forms. Neither is modal, so that Stop and a new alert stay in reach.

import { $, say, words } from "./dom.js";
import { act } from "./link.js";

function ask(id, title, onSubmit) {
  const [dialog, form] = [$(id), $(id).firstElementChild];
  document.querySelectorAll("dialog form").forEach((other) => other.reset());
  say($(`${id}-title`), title);
  form.onreset = () => dialog.close();
  dialog.onkeydown = (event) => event.key === "Escape" && dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (await onSubmit(Object.fromEntries(new FormData(form)))) dialog.close();
  };
  dialog.show();
  return form;
}

export function askToClose(alert) {
  ask("closing", alert.summary, (given) => act("close", { id: alert.id, ...given }));
}

export function askToPause(resident, placement) {
  const title = placement ? `${resident.name}'s ${words(placement)} sensor is charging` : `${resident.name} is away`;
  const form = ask("pausing", title, ({ until }) => act("pause", { resident: resident.id, placement, until: new Date(until) / 1000 }));
  const soon = new Date(Date.now() + 2 * 3600_000);
  form.until.value = new Date(soon - soon.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
