// A tap is meant for what was under the finger a moment before. So a button that has just come, moved or changed its
// meaning takes none for that moment, and looks so. A key press names its button, and always counts.

const HOLD_MS = 1000;
const SLIGHT_PX = 16; // a tap at its middle would still have been on it
const timers = new WeakMap();

const buttons = () => [...document.querySelectorAll(":is(#alerts, #state, #resident, dialog) button")];
const look = (button) => ({ text: button.textContent, box: button.getBoundingClientRect() });
const isSame = (was, is) => was?.text === is.text && Math.hypot(was.box.x - is.box.x, was.box.y - is.box.y) < SLIGHT_PX;

function hold(button) {
  button.ariaDisabled = "true";
  clearTimeout(timers.get(button));
  timers.set(button, setTimeout(() => (button.ariaDisabled = null), HOLD_MS));
}

export const holdAll = () => buttons().forEach(hold);

// Whatever may move a button goes through this.
export function steadily(change) {
  const before = new Map(buttons().map((button) => [button, look(button)]));
  try {
    change();
  } finally {
    buttons().filter((button) => !isSame(before.get(button), look(button))).forEach(hold);
  }
}

function refuseIfHeld(event) {
  if (!event.detail || !event.target.closest("[aria-disabled]")) return;
  event.preventDefault();
  event.stopPropagation();
}
document.addEventListener("click", refuseIfHeld, { capture: true });
