// Builds elements. Strings only ever become text nodes, so nothing from the air is read as markup.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes Names that start with "--" are CSS properties. */

/** @param {Child[]} children */
const present = (children) => children.filter((c) => c || c === 0).map((c) => (c instanceof Node ? c : String(c)));

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element @param {Attributes} attributes @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) continue;
    if (name.startsWith("--")) element.style.setProperty(name, String(value));
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Child} label @param {() => void} action @param {Attributes} attributes */
export function button(label, action, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", action);
  return element;
}

/**
 * Replaces an element's content. The keyboard stays on the link that it was on.
 * @param {Element} element @param {Child[]} children
 */
export function fill(element, ...children) {
  const focused = document.activeElement;
  const href = focused instanceof HTMLAnchorElement && element.contains(focused) && focused.href;
  element.replaceChildren(...present(children));
  if (href) [...element.querySelectorAll("a")].find((a) => a.href === href)?.focus({ preventScroll: true });
}

/** @param {Child} text */
export const note = (text) => h("span", { class: "note" }, text);

/** @param {string} title @param {Child} explanation @param {Child[]} content */
export const panel = (title, explanation, ...content) =>
  h("section", { class: "panel" }, h("header", {}, h("h2", {}, title), note(explanation)), ...content);

/** Says why there is nothing to show, and what to do. @param {string} title @param {string} advice */
export const empty = (title, advice) => h("p", { class: "empty" }, h("strong", {}, title), advice);

/** @param {string} title @param {string} advice */
export const emptyPanel = (title, advice) => h("section", { class: "panel" }, empty(title, advice));

/** A row of headline numbers. @param {[label: string, value: Child, detail?: Child][]} entries */
export const figures = (...entries) =>
  h("dl", { class: "figures" }, ...entries.map(([label, value, detail]) =>
    h("div", { class: "panel" }, h("dt", {}, label), h("dd", { class: "value" }, value), h("dd", { class: "note" }, detail))));

/** @param {number} share from 0 to 1 @param {Attributes} attributes */
export const meter = (share, attributes = {}) =>
  h("span", { ...attributes, class: `meter ${attributes.class ?? ""}`, "--share": `${100 * share}%` });

/** Shows text beside the pointer, or hides it. @param {MouseEvent} event @param {string | null | undefined} text */
export function showTip(event, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const beside = (/** @type {number} */ at, /** @type {number} */ size, /** @type {number} */ room) =>
    `${Math.max(4, at + size + 24 > room ? at - size - 12 : at + 12)}px`;
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

/** The length of 1rem in pixels. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/**
 * Gives a canvas the resolution of the screen, and returns a blank context in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function blankContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/** @param {ImageData} image @returns {HTMLCanvasElement} something that can be drawn scaled */
export function toCanvas(image) {
  const canvas = h("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** Returns a function that has draw called once before the next frame. @param {() => void} draw */
export function perFrame(draw) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      draw();
    });
  };
}
