import { $ } from "./dom.js";
import { post } from "./link.js";
import "./theme.js";

$("sign-in").onsubmit = async (event) => {
  event.preventDefault();
  if (await post("/sign-in", Object.fromEntries(new FormData(event.target)))) location.replace("/");
};
