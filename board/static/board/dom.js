// Builds elements. Every string becomes a text node, so a name or a message can never be markup.
//
//   el("a", { class: "button", href: "#/trades", onclick: open }, "Trades", isLate && el("b", {}, "late"))
//   fill(section, heading, rows)
//
// `fill` replaces what an element holds. Give a control, a <details> or a scrolling box an `id`, and it keeps its
// focus, typed text, tick, open state and scroll when it is drawn again.

/** @typedef {Node | string | number | false | null | undefined} Part */
/** @typedef {Part | Part[] | Part[][]} Child Lists are flattened. False, null and undefined are left out. */
/** @typedef {Record<string, any>} Attributes `onclick` and the like add listeners. False and null are left out. */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} Built
 * @param {Built} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("aria-")) element.setAttribute(name, String(value));
    else if (value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {Child[]} children */
function nodes(children) {
  const present = children.flat(2).filter((child) => child !== false && child !== null && child !== undefined);
  return present.map((child) => (child instanceof Node ? child : String(child)));
}

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  const before = [...parent.querySelectorAll("[id]")].map((old) => ({ old, left: old.scrollLeft, top: old.scrollTop }));
  parent.replaceChildren(...nodes(children));
  for (const { old, left, top } of before) {
    const fresh = document.getElementById(old.id);
    if (!fresh) continue;
    if (fresh !== old) carryEntry(old, fresh);
    if (left || top) fresh.scrollTo(left, top);
  }
  if (focused && focused !== document.activeElement) refocus(focused, parent);
}

/**
 * @param {Element} old
 * @param {Element} fresh
 */
function carryEntry(old, fresh) {
  if (old instanceof HTMLDetailsElement && fresh instanceof HTMLDetailsElement) fresh.open = old.open;
  if (old instanceof HTMLSelectElement && fresh instanceof HTMLSelectElement) fresh.value = old.value;
  if (old instanceof HTMLInputElement && fresh instanceof HTMLInputElement) {
    if (old.checked !== old.defaultChecked) fresh.checked = old.checked;
    if (old.type === "file") fresh.files = old.files;
  }
  if (isTyped(old) && isTyped(fresh) && old.value !== old.defaultValue) {
    fresh.value = old.value;
    if (old.selectionStart !== null) fresh.setSelectionRange(old.selectionStart, old.selectionEnd);
  }
}

/**
 * @param {Element} element
 * @returns {element is HTMLInputElement | HTMLTextAreaElement}
 */
function isTyped(element) {
  return element.matches("textarea, input:not([type=file])");
}

/**
 * A link needs no id: its address names it. If the element is gone, the keyboard stays in the view.
 * @param {Element} old
 * @param {Element} parent
 */
function refocus(old, parent) {
  const href = old.getAttribute("href");
  const link = href && parent.querySelector(`a[href="${CSS.escape(href)}"]`);
  const target = old.isConnected ? old : document.getElementById(old.id) || link || parent.closest("dialog, main");
  if (target instanceof HTMLElement) target.focus({ preventScroll: true });
}
