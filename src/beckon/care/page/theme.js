// Dark when the device asks for it, unless the carer has chosen.

import { $, say } from "./dom.js";

const device = matchMedia("(prefers-color-scheme: dark)");
const isDark = () => (localStorage.theme ? localStorage.theme === "dark" : device.matches);

function apply() {
  document.documentElement.classList.toggle("dark", isDark());
  if ($("theme")) say($("theme"), isDark() ? "Light theme" : "Dark theme");
}

$("theme")?.addEventListener("click", () => {
  localStorage.theme = isDark() ? "light" : "dark";
  apply();
});
device.onchange = apply;
apply();
