// A class member's status: its sign, its word, and the nudge for the member. Colour only ever repeats these.

export const STATUSES = {
  in_sync: { sign: "✓", word: "In step", tone: "good", hint: "Keep going" },
  lagging: { sign: "←", word: "Behind", tone: "warn", hint: "Move a little sooner" },
  leading: { sign: "→", word: "Ahead", tone: "warn", hint: "Wait for the others" },
  slow: { sign: "↓", word: "Slow", tone: "warn", hint: "A little faster" },
  fast: { sign: "↑", word: "Fast", tone: "warn", hint: "A little slower" },
  different: { sign: "≠", word: "Other movement", tone: "warn", hint: "Watch the leader" },
  still: { sign: "‖", word: "Resting", tone: "none", hint: "Join in when you are ready" },
  unknown: { sign: "?", word: "Not known", tone: "none", hint: "Waiting for the class" },
};
