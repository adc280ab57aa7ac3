// The page's contact with Beckon.

import { $, clock, say } from "./dom.js";
import { steadily } from "./steady.js";

const SILENCE_MS = 3000;
const REFUSAL_MS = 30_000;
let refusalTimer;

export function follow(url, show, onLost = () => {}) {
  let heard = Date.now();
  let source;
  let isRefused = false;
  const connect = () => {
    source?.close();
    source = new EventSource(url);
    source.onerror = () => (isRefused = source.readyState === EventSource.CLOSED); // a broken connection is retried instead
    source.onmessage = (event) => {
      isRefused = false;
      heard = Date.now();
      steadily(() => {
        setContact(true);
        show(JSON.parse(event.data));
      });
    };
  };
  const setContact = (live) => {
    const wasLost = document.body.classList.contains("lost");
    document.body.classList.toggle("lost", !live);
    say($("contact"), live ? "● Live" : "✕ No contact");
    const since = clock(heard / 1000);
    const advice = isRefused ? "Reload this page, and sign in again." : "What you see is out of date.";
    if (!live || wasLost) say($("lost"), live ? "" : `✕ No contact with Beckon since ${since}. ${advice}`);
  };
  connect();
  let tried = Date.now();
  setInterval(() => {
    if (Date.now() - heard < SILENCE_MS) return;
    steadily(() => setContact(false));
    onLost();
    // A connection can die without an error, and then the browser never makes another.
    if (Date.now() - tried > SILENCE_MS) {
      tried = Date.now();
      connect();
    }
  }, 500);
}

// The answer, or null once the refusal is shown.
async function ask(url, request) {
  let [answer, refusal] = [null, ""];
  try {
    const response = await fetch(url, request);
    if (response.ok) answer = await response.json();
    else refusal = await response.text();
  } catch {
    refusal = "Beckon could not be reached.";
  }
  if (refusal || request) showRefusal(refusal);
  return answer;
}

function showRefusal(text) {
  steadily(() => say($("refusal"), text && `✕ Not done. ${text}`));
  clearTimeout(refusalTimer);
  if (text) refusalTimer = setTimeout(showRefusal, REFUSAL_MS, "");
}

export const get = (url) => ask(url);
export const post = (url, details = {}) => ask(url, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(details) });
export const act = (action, details) => post(`/do/${action}`, details);
