// Draws a letrec: its groups in a row, with an arrow from each member to those that it uses.
"use strict";
/* exported drawLetrec */

/**
 * @typedef {object} Letrec
 * @property {[boolean, [number, string][]][]} groups Whether each is recursive, and its members.
 * @property {[number, number][]} edges Between the members' origins.
 * @property {number} moreMembers
 */

const CHARACTER_WIDTH = 8;
const PADDING = 10;
const MEMBER_HEIGHT = 24;
const HIGHEST_ARC = 64;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(string | Node)[]} content
 */
function shape(tag, attributes, ...content) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
  made.append(...content);
  return made;
}

/**
 * The members' tops are at a height of 0.
 * @param {Letrec} letrec
 * @param {(target: SVGElement, origin: number) => void} link Ties a member to its binder.
 */
function drawLetrec(letrec, link) {
  const drawing = shape("svg", { role: "group", "aria-label": "A letrec" });
  /** @type {Map<number, {centre: number, name: string}>} */
  const placed = new Map();
  let x = 1;
  for (const [isRecursive, members] of letrec.groups) {
    const [left, box] = [x, shape("rect", { class: isRecursive ? "group recursive" : "group" })];
    drawing.append(box);
    x += PADDING;
    for (const [origin, name] of members) {
      const width = Math.max(56, name.length * CHARACTER_WIDTH + 2 * PADDING);
      const member = shape(
        "g",
        { class: "member", tabindex: 0, role: "button" },
        shape("rect", { x, width, height: MEMBER_HEIGHT, rx: MEMBER_HEIGHT / 2 }),
        shape("text", { x: x + width / 2, y: 16 }, name),
      );
      link(member, origin);
      drawing.append(member);
      placed.set(origin, { centre: x + width / 2, name });
      x += width + PADDING;
    }
    const outline = { x: left, y: -PADDING, width: x - left, height: MEMBER_HEIGHT + 32, rx: 8 };
    for (const [name, value] of Object.entries(outline)) box.setAttribute(name, `${value}`);
    const caption = { class: "caption", x: (left + x) / 2, y: MEMBER_HEIGHT + 15 };
    drawing.append(shape("text", caption, isRecursive ? "recursive" : "plain let"));
    x += PADDING;
  }

  let top = PADDING + 1;
  for (const edge of letrec.edges) {
    const [from, to] = edge.map((origin) => placed.get(origin));
    if (!from || !to) continue;
    // Each direction has its own ends and height, so that mutual arrows stay apart.
    const side = from === to ? -7 : to.centre > from.centre ? 18 : -6;
    const [start, end] = [from.centre + side, to.centre - side];
    const rise = Math.min(HIGHEST_ARC, (side > 0 ? 18 : 28) + Math.abs(end - start) / 8);
    const curve = `M${start} 0C${start} ${-rise} ${end} ${-rise} ${end} -5`;
    drawing.append(
      shape("path", { class: "edge", d: curve }, shape("title", {}, `${from.name} uses ${to.name}`)),
      shape("path", { class: "tip", d: `M${end} 0l-3.5 -7h7z` }),
    );
    top = Math.max(top, rise * 0.75 + 4);
  }
  const height = top + MEMBER_HEIGHT + 24;
  drawing.setAttribute("viewBox", `0 ${-top} ${x} ${height}`);
  drawing.setAttribute("width", `${x}`);
  drawing.setAttribute("height", `${height}`);
  return drawing;
}
