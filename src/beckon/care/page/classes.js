import { $, html, list, sentence } from "./dom.js";
import { STATUSES } from "./statuses.js";

function row(member, reference) {
  const { sign, word, tone } = STATUSES[member.status] ?? STATUSES.unknown;
  const offset = ["lagging", "leading"].includes(member.status) && member.lag_s ? ` ${Math.abs(member.lag_s).toFixed(1)} s` : "";
  return html(
    "li",
    { class: "row" },
    html("span", {}, html("a", { href: member.link, title: "This member's own view" }, member.name), member.id === reference && html("span", { class: "quiet" }, " leads")),
    html("span", { class: `tag ${tone}` }, `${sign} ${word}${offset}`),
  );
}

function card({ name, members, reference, coherence }) {
  const together = typeof coherence === "number" && reference ? `${Math.round(100 * coherence)}% together` : "Not under way";
  return html(
    "div",
    { class: "card" },
    html("div", { class: "row" }, html("h3", {}, sentence(name)), html("span", { class: "quiet" }, together)),
    html("ul", { class: "members" }, members.map((member) => row(member, reference))),
  );
}

export function showClasses({ groups }) {
  $("classes-section").hidden = !groups.length;
  list($("classes"), groups, (group) => group.name, card);
}
