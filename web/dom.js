// Finds and makes the elements of the page.

/**
 * An element of page.html. Its type is that of the two kinds whose own properties are used.
 * @param {string} id
 */
export function element(id) {
  return /** @type {HTMLInputElement & HTMLCanvasElement} */ (document.getElementById(id));
}

/**
 * A new element. Children that are strings become text, never markup.
 * @param {string} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 */
export function resizeCanvas(canvas, width, height) {
  const size = { width: Math.round(width), height: Math.round(height) };
  // Setting the size makes a new canvas, even if it is the same.
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
}

/** @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/**
 * A colour of page.css, in the current theme.
 * @param {string} name
 */
export function themeColor(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * Shows a message in the panel. Null takes it away.
 * @param {string | null} message
 */
export function complain(message) {
  element("complaint").textContent = message;
}

/**
 * A count with its noun, such as "1 node" or "1,200 nodes".
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Fills a list with its first items, and a button for more. Each click doubles what is listed.
 * @template Item
 * @param {HTMLElement} list
 * @param {Item[]} items
 * @param {number} firstCount
 * @param {(item: Item) => HTMLElement} render
 */
export function fillList(list, items, firstCount, render) {
  const more = make("button", { className: "more" });
  let listed = 0;
  const extend = () => {
    const added = items.slice(listed, Math.max(firstCount, 2 * listed)).map(render);
    for (const child of added) more.before(child);
    listed += added.length;
    more.textContent = `${(items.length - listed).toLocaleString("en")} more`;
    if (listed === items.length) more.remove();
    return added;
  };
  // The button may be gone, so the keyboard goes on from the first new item.
  more.onclick = () => extend()[0].focus();
  list.replaceChildren(more);
  extend();
}
