import { $, say, sentence, svg } from "./dom.js";
import { act } from "./link.js";

const ACTIONS = { attend_fall: "Attending a fall", come: "Coming", fetch: "Fetching", go_away: "Going away", stay: "Staying", keep_clear: "Keeping clear", check_in: "Checking in", encourage: "Encouraging" };
const WIDTH = 400;
const MARGIN_M = 0.9;
const SECOND_TAP_MS = 2000; // a hurried second tap on Stop must not release it
let stopped = false;
let runningAt = -Infinity;

$("stop").onclick = () => act(stopped ? "release" : "stop");

function drawPlan({ places, residents, robot }) {
  const located = robot?.located;
  const points = [...places, located ? robot : (places[0] ?? { x: 0, y: 0 })];
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [left, top] = [Math.min(...xs) - MARGIN_M, Math.max(...ys) + MARGIN_M * 0.6];
  const [wide, deep] = [Math.max(...xs) + MARGIN_M - left, top - Math.min(...ys) + MARGIN_M];
  const scale = Math.min(WIDTH / wide, 280 / deep);
  const at = ({ x, y }) => `translate(${(x - left) * scale + (WIDTH - wide * scale) / 2} ${(top - y) * scale})`;
  const place = (spot) => {
    const there = residents.filter((resident) => resident.place === spot.name);
    const who = there.length > 1 ? `${there.length} residents` : there[0]?.name;
    return svg(
      "g",
      { transform: at(spot) },
      who ? svg("circle", { class: "person", r: 8 }) : svg("rect", { class: "place", x: -6, y: -6, width: 12, height: 12, rx: 2 }),
      svg("text", { y: 24 }, sentence(spot.name)),
      who && svg("text", { y: 38, class: "who" }, who),
    );
  };
  const body = () => svg("g", { transform: `${at(robot)} rotate(${(-robot.yaw * 180) / Math.PI})`, id: "robot-mark" }, svg("circle", { r: 14 }), svg("path", { d: "M9 0L-6 7L-3 0L-6 -7Z" }));
  $("plan").setAttribute("viewBox", `0 0 ${WIDTH} ${deep * scale}`);
  const where = located ? `at ${robot.x.toFixed(1)}, ${robot.y.toFixed(1)} metres` : "not located";
  $("plan").setAttribute("aria-label", `Floor plan. The robot is ${where}.`);
  $("plan").replaceChildren(...places.map(place), ...(located ? [body()] : []));
}

export function showRobot(state) {
  const { robot, has_robot, speech } = state;
  $("robot-section").hidden = !has_robot;
  stopped = Boolean(robot?.stopped);
  say($("robot-action"), robot ? (ACTIONS[robot.action] ?? sentence(robot.action)) : "✕ Not answering");
  say($("robot-reason"), robot && robot.reason.replace(/^./, (first) => first.toUpperCase()) + (robot.located ? "" : ". Its position is not known"));
  say($("stop"), stopped ? "Release" : "Stop");
  if (!stopped) runningAt = performance.now();
  $("stop").disabled = stopped && performance.now() - runningAt < SECOND_TAP_MS;
  $("stop").hidden = !has_robot;
  $("stop").className = stopped ? "plain" : "danger";
  say($("speech"), speech && `“${speech}”`);
  $("plan").toggleAttribute("hidden", !state.places.length);
  drawPlan(state);
}
