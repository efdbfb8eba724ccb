// Picks a definition and its columns, and follows the node that is pointed at.
"use strict";
/* global Pane, element, levelClass, drawLetrec */

/**
 * @typedef {object} ProgramData
 * @property {string[]} files
 * @property {string} options
 * @property {string[]} shown
 * @property {string[]} problems
 * @property {number} moreProblems
 * @property {{name: string, warns: boolean}[]} entries
 *
 * @typedef {object} Entry
 * @property {string} name
 * @property {PaneData | null} source
 * @property {[string, PaneData | null][]} stages One with no pane changed nothing.
 * @property {Record<number, [number, number[] | null, 0 | 1] | undefined>} facts By origin: the
 *   level, the binders of an expression's free variables, and whether there are more.
 * @property {Record<number, string>} names
 * @property {{origin: number, warns: boolean, message: string, help: string | null}[]} notes
 * @property {number} moreNotes
 * @property {Letrec[]} letrecs
 * @property {number} moreLetrecs
 *
 * @typedef {{name: string, data: PaneData, remark: string}} Column
 */

const MOST_LISTED = 2000;
const MOST_QUOTED = 40;
const MOST_IN_LEGEND = 6;

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {string} id
 * @returns {unknown}
 */
function readData(id) {
  return JSON.parse(byId(id).textContent ?? "");
}

/**
 * Says that a list is cut, if it is.
 * @param {"li" | "p"} tag
 * @param {number} count
 * @param {string} what
 */
function more(tag, count, what) {
  return count > 0 ? [element(tag, "quiet", `${count} more ${what} are not shown.`)] : [];
}

/** @param {string} message With code in backticks. */
function sentence(message) {
  return message.split("`").map((part, at) => (at % 2 ? element("code", "", part) : part));
}

/** One definition, as it is shown. */
class View {
  /**
   * @param {Entry} entry
   * @param {Set<string>} chosen The names of the columns to show, which all views share.
   */
  constructor(entry, chosen) {
    this.entry = entry;
    this.chosen = chosen;
    /** @type {Pane[]} */
    this.panes = [];
    /** The notes and group members, with their origins. @type {[Element, number][]} */
    this.links = [];
    /** What stays marked when the pointer is on nothing. @type {number | null} */
    this.held = null;
    /** @type {Column[]} */
    this.columns = entry.source ? [{ name: "source", data: entry.source, remark: "" }] : [];
    for (const [name, own] of entry.stages) {
      const before = this.columns[this.columns.length - 1];
      const remark = own ? "" : `the same as ${before.name}`;
      this.columns.push({ name, data: own ?? before.data, remark });
    }
    const last = entry.stages.at(-1);
    if (chosen.size === 0 && last) ["source", "float", last[0]].forEach((name) => chosen.add(name));

    byId("name").textContent = entry.name;
    byId("stages").replaceChildren(...this.columns.map(({ name }) => this.switchFor(name)));
    this.showNotes();
    this.showLetrecs();
    this.showLegend();
    this.showPanes();
  }

  /** @param {string} name */
  isChosen(name) {
    return this.chosen.has(name) || this.columns.length === 1;
  }

  /** @param {string} name */
  switchFor(name) {
    const box = Object.assign(element("input", ""), { type: "checkbox", checked: this.isChosen(name) });
    box.addEventListener("change", () => {
      if (box.checked) this.chosen.add(name);
      else this.chosen.delete(name);
      this.showPanes();
    });
    return element("label", "", box, name);
  }

  showPanes() {
    this.panes = [];
    const sections = this.columns
      .filter(({ name }) => this.isChosen(name))
      .map(({ name, data, remark }) => {
        const pane = new Pane(data, (origin) => this.entry.facts[origin]?.[0]);
        this.panes.push(pane);
        this.listenTo(pane, name);
        const aside = element("span", "quiet", data.isCut ? "cut: only the start is shown" : remark);
        return element("section", "", element("h3", "", name, aside), pane.view);
      });
    const hint = this.columns.length ? "Choose a column above." : "This definition has an error.";
    byId("panes").replaceChildren(...(sections.length ? sections : [element("p", "quiet", hint)]));
    this.point(this.held);
  }

  /**
   * @param {Pane} pane
   * @param {string} name
   */
  listenTo(pane, name) {
    const { view, nodes, owners } = pane;
    Object.assign(view, { tabIndex: 0, role: "group", ariaLabel: name });
    view.addEventListener("mouseover", ({ target }) => {
      this.point(nodes[owners.get(target) ?? -1]?.origin ?? this.held, pane);
    });
    view.addEventListener("mouseleave", () => this.point(this.held, pane));
    view.addEventListener("click", ({ target }) => {
      pane.cursor = owners.get(target) ?? -1;
      this.hold(nodes[pane.cursor]?.origin ?? null, pane);
    });
    view.addEventListener("keydown", (event) => {
      if (nodes[pane.cursor]?.origin !== this.held) {
        pane.cursor = nodes.findIndex(({ origin }) => origin === this.held);
      }
      const next = event.altKey || event.ctrlKey || event.metaKey ? undefined : pane.step(event.key);
      if (next === undefined) return;
      event.preventDefault();
      pane.cursor = next;
      this.hold(nodes[next].origin, pane);
      pane.reveal(nodes[next]);
    });
  }

  /**
   * @param {HTMLElement | SVGElement} target
   * @param {number} origin
   */
  link(target, origin) {
    this.links.push([target, origin]);
    target.addEventListener("mouseenter", () => this.point(origin));
    target.addEventListener("mouseleave", () => this.point(this.held));
    target.addEventListener("focus", () => this.hold(origin));
    target.addEventListener("click", () => this.hold(origin));
  }

  showNotes() {
    const items = this.entry.notes.map(({ origin, warns, message, help }) => {
      const button = element("button", "", ...sentence(message));
      if (warns) button.prepend(element("strong", "", "Warning: "));
      if (help) button.append(element("span", "quiet", ...sentence(help)));
      this.link(button, origin);
      return element("li", "", button);
    });
    if (items.length === 0) items.push(element("li", "quiet", "Nothing floats, and nothing is lifted."));
    byId("notes").replaceChildren(...items, ...more("li", this.entry.moreNotes, "decisions"));
  }

  showLetrecs() {
    const { letrecs, moreLetrecs } = this.entry;
    const drawings = letrecs.flatMap((letrec) => [
      drawLetrec(letrec, (target, origin) => this.link(target, origin)),
      ...more("p", letrec.moreMembers, "members"),
    ]);
    byId("groups").hidden = letrecs.length === 0;
    byId("letrecs").replaceChildren(...drawings, ...more("p", moreLetrecs, "letrecs"));
  }

  showLegend() {
    const deepest = Object.values(this.entry.facts).reduce((most, own) => Math.max(most, own?.[0] ?? 0), 0);
    const swatch = (/** @type {unknown} */ _, /** @type {number} */ level) =>
      element("span", levelClass(level), `${level}`);
    byId("levels").replaceChildren(
      element("span", "quiet", "levels"),
      ...Array.from({ length: Math.min(deepest, MOST_IN_LEGEND) + 1 }, swatch),
      ...(deepest > MOST_IN_LEGEND ? [element("span", "quiet", "and round again")] : []),
    );
  }

  /**
   * @param {number | null} origin
   * @param {Pane} [from]
   */
  hold(origin, from) {
    this.held = origin;
    this.point(origin, from);
  }

  /**
   * @param {number | null} origin
   * @param {Pane} [from] The column that the reader is in, which must not move.
   */
  point(origin, from) {
    const binders = (origin !== null && this.entry.facts[origin]?.[1]) || [];
    for (const pane of this.panes) pane.mark(origin, binders);
    for (const pane of this.panes) if (pane !== from) pane.reveal(pane.find(origin));
    for (const [target, own] of this.links) target.classList.toggle("marked", own === origin);
    const hint = element("span", "quiet", "Point at a node to see its relatives. Click to hold it.");
    byId("facts").replaceChildren(...(origin === null ? [hint] : this.describe(origin)));
  }

  /** @param {number} origin */
  describe(origin) {
    /** @type {(label: string, ...value: (string | Node)[]) => HTMLElement} */
    const fact = (label, ...value) => element("span", "", element("span", "quiet", `${label} `), ...value);
    const parts = [];
    const pane = this.panes.find((each) => each.find(origin));
    const node = pane?.find(origin);
    if (pane && node) {
      const text = [...pane.text.slice(node.start, node.end).replace(/\s+/g, " ")];
      const quoted = text.slice(0, MOST_QUOTED).join("") + (text.length > MOST_QUOTED ? "…" : "");
      parts.push(element("code", "marked", quoted));
    }
    const facts = this.entry.facts[origin];
    if (!facts) return parts;
    const [level, binders, isCut] = facts;
    parts.push(fact("level", element("code", levelClass(level), `${level}`)));
    if (!binders) return [...parts, element("span", "quiet", "a binder")];
    const names = binders.flatMap((binder) => [element("code", "binder", this.entry.names[binder]), " "]);
    const rest = isCut ? `and more; these are the innermost ${binders.length}` : "";
    return [...parts, fact("free variables", ...(binders.length ? [...names, rest] : ["none"]))];
  }
}

function start() {
  const program = /** @type {ProgramData} */ (readData("program"));
  const search = /** @type {HTMLInputElement} */ (byId("search"));
  const list = /** @type {HTMLSelectElement} */ (byId("definitions"));
  const chosen = new Set(program.shown.length ? ["source", ...program.shown] : []);
  /** @type {View | undefined} */
  let view;
  let shown = "";

  const showSelected = () => {
    if (list.value === "" || list.value === shown) return;
    shown = list.value;
    // Each entry is parsed only when it is asked for, so a large program opens at once.
    view = new View(/** @type {Entry} */ (readData(`entry-${shown}`)), chosen);
  };
  const filter = () => {
    const wanted = search.value.trim();
    const matches = [...program.entries.entries()]
      .filter(([, { name }]) => name.toLowerCase().includes(wanted.toLowerCase()))
      .sort(([, a], [, b]) => Number(b.name === wanted) - Number(a.name === wanted));
    const options = matches
      .slice(0, MOST_LISTED)
      .map(([at, { name, warns }]) => new Option(warns ? `${name} ⚠` : name, `${at}`));
    list.replaceChildren(...options);
    if (wanted === "") list.value = shown;
    list.selectedIndex = Math.max(list.selectedIndex, 0);
    const cut = matches.length > MOST_LISTED ? `; the first ${MOST_LISTED} are listed` : "";
    byId("matches").textContent = `${matches.length} of ${program.entries.length} definitions${cut}`;
    showSelected();
  };

  list.addEventListener("change", showSelected);
  search.addEventListener("input", filter);
  search.addEventListener("keydown", (event) => {
    if (event.key === "Enter") view?.panes[0]?.view.focus();
    if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
    event.preventDefault();
    const next = list.selectedIndex + (event.key === "ArrowDown" ? 1 : -1);
    list.selectedIndex = Math.max(0, Math.min(next, list.length - 1));
    showSelected();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") view?.hold(null);
    if (event.key !== "/" || event.target === search) return;
    event.preventDefault();
    search.focus();
    search.select();
  });

  document.title = [...program.files.slice(0, 1), document.title].join(" – ");
  byId("files").textContent = program.files.join(", ");
  byId("options").textContent = program.options;
  const problems = program.problems.map((problem) => element("li", "", ...sentence(problem)));
  byId("problems").append(...problems, ...more("li", program.moreProblems, "problems"));
  filter();
}

start();
