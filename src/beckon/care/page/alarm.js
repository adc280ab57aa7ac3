// What draws a carer to the page: its sound, its title, and a screen that stays on.

import { $ } from "./dom.js";

// The more urgent, the higher, the longer and the more often. Each note is in Hz.
const SOUNDS = {
  urgent: { notes: [988, 988, 988, 784, 988], every_s: 3 },
  lost: { notes: [660, 440, 660, 440], every_s: 6 },
  call: { notes: [784, 622], every_s: 10 },
  equipment: { notes: [440], every_s: 120 },
};
const NOTE_S = 0.22;

const audio = new AudioContext();
let last = { name: "", at: -Infinity };
let wakeLock;

export function play(name) {
  SOUNDS[name].notes.forEach((frequency, index) => {
    const [tone, level] = [new OscillatorNode(audio, { frequency, type: "triangle" }), new GainNode(audio, { gain: 0 })];
    const start = audio.currentTime + index * NOTE_S;
    level.gain.setTargetAtTime(0.8, start, 0.01); // edges that are too sharp click
    level.gain.setTargetAtTime(0, start + 0.7 * NOTE_S, 0.01);
    tone.connect(level).connect(audio.destination);
    tone.start(start);
    tone.stop(start + NOTE_S);
  });
}

// Called at every update, since a hidden tab's timers are slowed and its messages are not.
export function draw(sound, title) {
  document.title = title ? `${title} – Beckon` : "Beckon";
  const isMuted = audio.state !== "running";
  $("muted").hidden = !isMuted;
  const isDue = sound !== last.name || performance.now() - last.at > 1000 * SOUNDS[sound]?.every_s;
  if (isMuted || !isDue) return;
  last = { name: sound, at: performance.now() };
  if (sound) play(sound);
}

async function stayAwake() {
  if (document.hidden || (wakeLock && !wakeLock.released)) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
  $("may-sleep").hidden = Boolean(wakeLock);
}

// A browser allows sound only after a touch. On `click`, so that nothing moves under a finger that is still down.
for (const name of ["click", "keydown", "visibilitychange"]) {
  const wake = () => {
    audio.resume();
    stayAwake();
  };
  document.addEventListener(name, wake, { capture: true }); // a tap that is refused counts too
}
stayAwake();
