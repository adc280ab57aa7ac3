// The ward: a tile for each resident, and those who need attention first.

import { PRIORITIES } from "./alerts.js";
import { $, html, list, sentence } from "./dom.js";

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const naturally = new Intl.Collator([], { numeric: true }).compare;

// The one thing to say of a resident. The lower its rank, the more it needs a carer.
function status(resident, { alerts, handled, falls, pauses }) {
  const own = (rows) => rows.filter((row) => row.resident === resident.id);
  const [alert] = own([...alerts, ...handled.filter(({ closed }) => !closed)]).sort((a, b) => a.priority - b.priority);
  const [pause] = own(pauses).sort((a, b) => a.placement.length - b.placement.length);
  if (own(falls).length || alert?.priority === 0) return { rank: 0, style: "urgent", text: "! Fall" };
  if (alert) return { rank: alert.priority, style: PRIORITIES[alert.priority], text: `! ${alert.title}` };
  if (pause && !pause.placement) return { rank: 5, style: "paused", text: "Away" };
  if (!resident.protection.is_protected) {
    return resident.is_excused ? { rank: 3, style: "paused", text: "Charging: not protected" } : { rank: 2, style: "equipment", text: "! Not protected" };
  }
  const doing = resident.activity === "unknown" ? "Protected" : sentence(resident.activity);
  return { rank: 4, style: "", text: `✓ ${doing}${resident.protection.detail && " (watch)"}` };
}

function tile({ id, name, room, heart_rate, style, text }) {
  return html(
    "li",
    {},
    html(
      "a",
      { class: `tile ${style}`, href: `#/resident/${id}` },
      html("strong", {}, name),
      html("span", { class: "row quiet" }, html("span", {}, room), heart_rate && html("span", { class: "heart" }, `${heart_rate} bpm`)),
      html("span", {}, text),
    ),
  );
}

export function showResidents(state) {
  const wanted = plain($("search").value.trim());
  const tiles = state.residents
    .filter(({ name, room }) => plain(`${name} ${room}`).includes(wanted))
    .map((resident) => ({ ...resident, ...status(resident, state) }))
    .sort((a, b) => a.rank - b.rank || naturally(a.room, b.room) || naturally(a.name, b.name));
  list($("residents"), tiles, ({ id }) => id, tile);
  $("nobody").hidden = tiles.length > 0;
}
