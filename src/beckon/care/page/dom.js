// Building the page. Text only ever becomes text nodes, so no name or label can become markup.

export const $ = (id) => document.getElementById(id);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") node.onclick = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, about, onclick, style = "") => html("button", { type: "button", class: style, "aria-label": `${text}: ${about}`, onclick }, text);

export const onSubmit = (id, handle) =>
  $(id).addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });

// For whoever mends it, and out of a carer's way.
export const details = (text) => text && html("details", {}, html("summary", {}, "Details"), html("p", {}, text));

// Sets text only when it changes, so that a screen reader does not say it again.
export function say(node, text) {
  if (node.textContent !== (text ?? "")) node.textContent = text ?? "";
  node.hidden = !text;
}

// Brings `node` in line with `fresh`, keeping the elements that stay, and with them the keyboard's focus.
function patch(node, fresh) {
  if (node.nodeName !== fresh.nodeName) return node.replaceWith(fresh);
  if (node.nodeType === Node.TEXT_NODE) return node.data === fresh.data || (node.data = fresh.data);
  for (const { name, value } of fresh.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  node.onclick = fresh.onclick;
  const [old, wanted] = [[...node.childNodes], [...fresh.childNodes]];
  wanted.forEach((child, index) => (old[index] ? patch(old[index], child) : node.append(child)));
  old.slice(wanted.length).forEach((child) => child.remove());
}

// Shows one child for each item. An item keeps its element, so a button never comes to mean another alert.
export function list(parent, items, key, render) {
  const old = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const keys = new Set(items.map(key));
  old.forEach((child, name) => keys.has(name) || child.remove());
  items.forEach((item, index) => {
    const fresh = render(item);
    fresh.dataset.key = key(item);
    const node = old.get(key(item)) ?? fresh;
    if (node !== fresh) patch(node, fresh);
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
  });
}

export const words = (label) => label.replaceAll("_", " ");
export const sentence = (label) => words(label).replace(/^./, (first) => first.toUpperCase());
export const clock = (seconds) => new Date(seconds * 1000).toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });

export const dayAndClock = (seconds) =>
  new Date(seconds * 1000).toLocaleString([], { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

export function duration(seconds) {
  if (seconds < 90) return `${Math.max(Math.round(seconds), 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
