// One column of program text, and the nodes in it.
"use strict";
/* exported Pane, element, levelClass */

/**
 * @typedef {{text: string, nodes: number[], isCut: boolean}} PaneData
 * @typedef {object} TextNode
 * @property {number} origin
 * @property {number} start
 * @property {number} end
 * @property {number} parent An index, or -1.
 * @property {number} firstPiece
 * @property {number} endPiece
 */

const SHADES = 6;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(string | Node)[]} content Strings become text, never markup.
 */
function element(tag, className, ...content) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...content);
  return made;
}

/** @param {number | undefined} level */
function levelClass(level) {
  return level ? `level-${((level - 1) % SHADES) + 1}` : "";
}

/** The text is a flat row of pieces, since a browser cannot nest elements as deep as a program. */
class Pane {
  /**
   * @param {PaneData} data
   * @param {(origin: number) => number | undefined} levelOf
   */
  constructor(data, levelOf) {
    this.text = data.text;
    this.view = element("pre", "");
    /** Outer before inner. @type {TextNode[]} */
    this.nodes = [];
    /** @type {HTMLElement[]} */
    this.pieces = [];
    /** The innermost node of each piece. @type {Map<EventTarget | null, number>} */
    this.owners = new Map();
    /** @type {HTMLElement[]} */
    this.painted = [];
    /** The node that the arrow keys go on from. */
    this.cursor = -1;

    let [start, done, open] = [0, 0, -1];
    /** @param {number} end */
    const fillTo = (end) => {
      if (end <= done) return;
      const shade = open < 0 ? "" : levelClass(levelOf(this.nodes[open].origin));
      // Indentation is not shaded, or deep code would be a wall of colour.
      for (const part of this.text.slice(done, end).split(/(\n[ \t]*)/)) {
        if (part.startsWith("\n")) this.view.append(part);
        else if (part) this.addPiece(element("span", shade, part), open);
      }
      done = end;
    };
    /** @param {number} at */
    const closeBefore = (at) => {
      for (; open >= 0 && this.nodes[open].end <= at; open = this.nodes[open].parent) {
        fillTo(this.nodes[open].end);
        this.nodes[open].endPiece = this.pieces.length;
      }
      fillTo(at);
    };
    for (let at = 0; at < data.nodes.length; at += 3) {
      start += data.nodes[at];
      closeBefore(start);
      const [end, origin] = [start + data.nodes[at + 1], data.nodes[at + 2]];
      const firstPiece = this.pieces.length;
      open = this.nodes.push({ origin, start, end, parent: open, firstPiece, endPiece: 0 }) - 1;
    }
    closeBefore(this.text.length);
  }

  /**
   * @param {HTMLElement} piece
   * @param {number} owner
   */
  addPiece(piece, owner) {
    this.view.append(piece);
    this.pieces.push(piece);
    if (owner >= 0) this.owners.set(piece, owner);
  }

  /**
   * Marks the nodes of one origin, and the binders of its free variables.
   * @param {number | null} origin
   * @param {number[]} binders
   */
  mark(origin, binders) {
    for (const piece of this.painted.splice(0)) piece.classList.remove("marked", "binder");
    let markedTo = 0;
    for (const node of this.nodes) {
      if (node.origin === origin) {
        this.paint(Math.max(node.firstPiece, markedTo), node.endPiece, "marked");
        markedTo = Math.max(markedTo, node.endPiece);
      } else if (node.endPiece === node.firstPiece + 1 && binders.includes(node.origin)) {
        this.paint(node.firstPiece, node.endPiece, "binder");
      }
    }
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {string} className
   */
  paint(from, to, className) {
    for (const piece of this.pieces.slice(from, to)) {
      piece.classList.add(className);
      this.painted.push(piece);
    }
  }

  /**
   * Scrolls this column alone, if a node is out of sight.
   * @param {TextNode | undefined} node
   */
  reveal(node) {
    const { view } = this;
    const top = node && this.pieces[node.firstPiece]?.offsetTop;
    if (top !== undefined && (top < view.scrollTop || top > view.scrollTop + view.clientHeight - 24)) {
      view.scrollTop = top - view.clientHeight / 3;
    }
  }

  /** @param {number | null} origin */
  find(origin) {
    return this.nodes.find((node) => node.origin === origin);
  }

  /**
   * The node that a key leads to; `undefined` for a key that means nothing here.
   * @param {string} key
   */
  step(key) {
    const { cursor, nodes } = this;
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowLeft: cursor - 1,
      ArrowRight: cursor + 1,
      ArrowUp: nodes[cursor]?.parent,
      ArrowDown: nodes[cursor + 1]?.parent === cursor ? cursor + 1 : cursor,
      Home: 0,
      End: nodes.length - 1,
    };
    if (!Object.hasOwn(targets, key) || nodes.length === 0) return undefined;
    const target = targets[key] ?? 0;
    return nodes[target] ? target : Math.max(cursor, 0);
  }
}
