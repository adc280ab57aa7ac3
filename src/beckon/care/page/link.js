// The page's contact with Beckon.

import { $, clock, say } from "./dom.js";

const SILENCE_MS = 3000;

export function follow(url, show, onLost = () => {}) {
  let heard = Date.now();
  let source;
  const connect = () => {
    source?.close();
    source = new EventSource(url);
    source.onmessage = (event) => {
      heard = Date.now();
      setContact(true);
      show(JSON.parse(event.data));
    };
  };
  const setContact = (live) => {
    document.body.classList.toggle("lost", !live);
    say($("contact"), live ? "● Live" : "✕ No contact");
    const since = clock(heard / 1000);
    say($("lost"), live ? "" : `✕ No contact with Beckon since ${since}. What you see is out of date.`);
  };
  connect();
  let tried = Date.now();
  setInterval(() => {
    if (Date.now() - heard < SILENCE_MS) return;
    setContact(false);
    onLost();
    // A connection can die without an error, and then the browser never makes another.
    if (Date.now() - tried > SILENCE_MS) {
      tried = Date.now();
      connect();
    }
  }, 500);
}

export async function act(action, details = {}) {
  let refusal = "";
  try {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(details) };
    const response = await fetch(`/do/${action}`, request);
    if (!response.ok) refusal = await response.text();
  } catch {
    refusal = "Beckon could not be reached.";
  }
  say($("refusal"), refusal && `✕ Not done. ${refusal}`);
  return !refusal;
}
