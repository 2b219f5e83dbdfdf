// One sentence on the page: its tree, and the ways to correct it with the mouse or the keyboard.

import { announce, button, element, isolated, offer, plural, saveFile } from "./dom.js";
import { ask } from "./server.js";
import { Conflict, DOUBTFUL, differences } from "./work.js";

const SVG = "http://www.w3.org/2000/svg";
const percent = (probability) => `${Math.min(99, Math.round(100 * probability))}%`;
const hasMoved = ({ was, now }) => was.head !== now.head || was.deprel !== now.deprel;
const pinsArc = (pin) => pin?.head !== undefined || pin?.deprel !== undefined;

/** How the server is to draw the arcs that are not plain. */
function marksOf({ words, pins = {}, changes = [] }) {
  const moved = new Set(changes.filter(hasMoved).map(({ id }) => id));
  const marks = {};
  words.forEach(({ deprel, sure, prefers }, index) => {
    const id = index + 1;
    const text = sure < DOUBTFUL ? `${deprel} ${prefers ? "≤" : ""}${percent(sure)}` : deprel;
    if (pinsArc(pins[id])) marks[id] = { style: "pinned", text: `● ${text}` };
    else if (moved.has(id)) marks[id] = { style: "moved", text: `↻ ${text}` };
    else if (sure < DOUBTFUL) marks[id] = { style: "doubtful", text };
  });
  return marks;
}

/** The server escapes all text in its SVG, and the page's policy lets no inline script run. */
function treeOf({ svg, rightToLeft }, box) {
  box.dir = rightToLeft ? "rtl" : "ltr";
  box.replaceChildren(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
  return box;
}

export class Card {
  #work;
  #host;
  #drawing;
  #targets = [];
  /** The ID of the word that the editor shows, and of the one that Tab comes back to. */
  #selected = null;
  #focused = 1;
  #isPicking = false;
  #dragged = null;
  #queue = Promise.resolve();

  /** `host` gives {labels(index), enhanced(), step(card, by), onSelect(card), onFocus(card), onChange()}. */
  constructor(work, index, host) {
    [this.#work, this.index, this.#host] = [work, index, host];
    this.root = document.getElementById("card").content.firstElementChild.cloneNode(true);
    const { line, first } = work.text.sentences[index];
    this.#part("number").textContent = index + 1;
    this.#part("number").title = first.id ? `sent_id = ${first.id}` : "";
    this.#part("sentence").textContent = first.text ?? "";
    if (first.error) {
      const cause = first.error.replace(/^line (\d+)/, (_, within) => `line ${line + Number(within) - 1}`);
      this.#part("actions").hidden = true;
      this.root.tabIndex = 0;
      this.#complain(`This sentence is left as it came. ${cause[0].toUpperCase()}${cause.slice(1)}`);
    }
    this.#listen();
  }

  #part(name) {
    return this.root.querySelector(`.${name}`);
  }

  get #state() {
    return this.#work.state(this.index);
  }

  /** What to ask the server to draw; null for a sentence that could not be read. */
  get figure() {
    return this.#state.error ? null : { conllu: this.#work.conllu(this.index), marks: marksOf(this.#state) };
  }

  // Showing

  /** The card must be in the document, as the words are measured. */
  show(drawing) {
    const box = this.#part("tree");
    const [scrolled, hadFocus] = [box.scrollLeft, box.contains(document.activeElement)];
    this.#drawing = drawing;
    treeOf(drawing, box).firstChild.setAttribute("role", "group");
    this.#addTargets(box);
    box.scrollLeft = scrolled;
    this.#showBadges();
    this.#showBrackets();
    this.#showChanges();
    this.#part("undo").disabled = !this.#work.canUndo(this.index);
    this.#select(this.#selected);
    if (this.#state.fault) this.#complain(`This is not a tree: ${this.#state.fault} Any correction gives a tree.`);
    if (hadFocus) this.focus();
  }

  #name(id) {
    return id ? isolated(this.#state.words[id - 1].form) : "the root";
  }

  #arc({ head, deprel }) {
    return head ? `${deprel} of ${this.#name(head)}` : deprel;
  }

  /** A button behind each word and its tag. All are measured before any is added, to lay the page out once. */
  #addTargets(box) {
    const { words, pins, changes = [] } = this.#state;
    const retagged = new Set(changes.filter(({ was, now }) => was.upos !== now.upos).map(({ id }) => id));
    const texts = [...box.querySelectorAll(".word")];
    const widths = texts.map((text) => {
      const tag = text.nextElementSibling?.matches(".tag") ? text.nextElementSibling : text;
      return Math.max(text.getBBox().width, tag.getBBox().width) + 12;
    });
    this.#targets = texts.map((text, index) => {
      const [id, word, width] = [index + 1, words[index], widths[index]];
      const target = document.createElementNS(SVG, "rect");
      const remarks = [word.sure < DOUBTFUL && "doubtful", pins[id] && "pinned"].filter(Boolean);
      const attributes = {
        class: `target ${pins[id]?.upos ? "tag-pinned" : retagged.has(id) ? "tag-moved" : ""}`,
        x: text.getAttribute("x") - width / 2,
        y: text.getAttribute("y") - 17,
        width,
        height: 40,
        rx: 6,
        role: "button",
        tabindex: id === this.#focused ? 0 : -1,
        "data-word": id,
        "aria-label": [word.form, word.upos, this.#arc(word), ...remarks].join(", "),
      };
      for (const pair of Object.entries(attributes)) target.setAttribute(...pair);
      text.before(target);
      return target;
    });
    for (const drawn of box.querySelectorAll(".arc, text")) drawn.setAttribute("aria-hidden", true);
  }

  #showBadges() {
    const doubtful = this.#state.words.filter(({ sure }) => sure < DOUBTFUL).length;
    const pinned = Object.keys(this.#state.pins).length;
    const family = this.#work.family(this.index);
    const badges = [
      ["doubtful", doubtful && `${doubtful} doubtful`],
      ["pinned", pinned && `${pinned} pinned`],
      ["language", this.#work.settings.language === "auto" && this.#host.labels(this.index).name],
      ["family", family !== this.#work.settings.family && family],
    ];
    const shown = badges.filter(([, text]) => text);
    this.#part("badges").replaceChildren(...shown.map(([kind, text]) => element("span", { className: `badge ${kind}` }, text)));
  }

  #showBrackets() {
    const { brackets, rightToLeft } = this.#drawing;
    const columns = brackets.map((own, index) =>
      element("span", {}, element("code", {}, own || "\xa0"), element("bdi", {}, this.#state.words[index].form)),
    );
    this.#part("bracketing").dir = rightToLeft ? "rtl" : "ltr";
    this.#part("bracketing").replaceChildren(...columns);
  }

  showBrackets(isWanted) {
    this.#part("bracketing").hidden = !isWanted;
  }

  #showChanges() {
    const items = (this.#state.changes ?? []).map((change) => {
      const { id, was, now } = change;
      const parts = [hasMoved(change) && `${this.#arc(was)} → ${this.#arc(now)}`, was.upos !== now.upos && `${was.upos} → ${now.upos}`];
      return element("li", {}, element("b", {}, this.#name(id)), ` ${parts.filter(Boolean).join("; ")}`);
    });
    this.#part("changes").replaceChildren(...items);
    this.#part("changes").hidden = !items.length;
  }

  #complain(message, ...buttons) {
    this.#part("problem").replaceChildren(message, ...buttons);
    this.#part("problem").hidden = !message;
  }

  // Choosing a word

  focus(id = this.#focused) {
    const target = this.#targets[id - 1] ?? (this.#targets.length ? null : this.root);
    target?.focus({ preventScroll: true });
    target?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  deselect() {
    if (this.#selected) this.#select(null);
  }

  #select(id) {
    this.#selected = id;
    this.#setPicking(false);
    for (const part of this.#part("tree").querySelectorAll("[data-word]")) {
      part.classList.toggle("selected", Number(part.dataset.word) === id);
    }
    const editor = this.#part("editor");
    editor.hidden = !id;
    if (!id) return;
    this.#host.onSelect(this);
    const { words, pins } = this.#state;
    const word = words[id - 1];
    const heads = words.map((_, index) => [index + 1, `${this.#name(index + 1)} (${index + 1})`]);
    // A select finds an option by its first letters, which an isolating mark would hide.
    const named = heads.map(([head, label]) => [head, label.replace(/^\u2068(?=[\0-\u058f])/, "")]);
    offer(editor.elements.head, [[0, "none: the root"], ...named.filter(([head]) => head !== id)], word.head);
    offer(editor.elements.deprel, [...new Set([...this.#host.labels(this.index).relations, word.deprel])], word.deprel);
    offer(editor.elements.upos, [...new Set([...this.#host.labels(this.index).tags, word.upos])], word.upos);
    this.#part("chosen").textContent = word.form;
    this.#part("unpin").disabled = !pins[id];
  }

  #setPicking(isPicking) {
    this.#isPicking = isPicking;
    this.root.classList.toggle("picking", isPicking);
    const word = this.#state.words[this.#selected - 1];
    let note = "";
    if (isPicking) note = "Now choose its head in the tree. Esc cancels.";
    else if (word?.prefers) note = `The model prefers ${this.#arc(word.prefers)}.`;
    else if (word && !pinsArc(this.#state.pins[this.#selected])) note = `The model is ${percent(word.sure)} sure.`;
    this.#part("belief").textContent = note;
    if (isPicking) announce(note);
  }

  #startPicking(id) {
    this.#select(id);
    this.#setPicking(true);
    this.focus(id);
  }

  /** A click or Enter on a word. */
  #activate(id) {
    if (this.#isPicking && id !== this.#selected) this.#correct(this.#selected, { head: id });
    else this.#select(id);
  }

  // Correcting

  /** Changes run one after another, each on the state that the last one left. */
  #run(change) {
    this.#queue = this.#queue.then(async () => {
      this.root.ariaBusy = true;
      try {
        await change();
      } catch (error) {
        this.#complain(error.message);
      }
      this.root.ariaBusy = false;
    });
  }

  async #refresh(id) {
    const hadFocus = this.root.contains(document.activeElement);
    this.#complain("");
    this.#hideAlternatives();
    this.#host.onChange();
    const [drawing] = await ask("draw", { figures: [this.figure], enhanced: this.#host.enhanced() });
    this.show(drawing);
    if (hadFocus) this.focus(id);
    announce(`${plural(this.#state.changes?.length ?? 0, "word")} changed. ${this.#part("changes").textContent}`);
  }

  /** `own` are the pins that are new, which are all that stay if the user gives up the others. */
  async #pin(pins, own, family) {
    const id = this.#selected ?? undefined;
    try {
      await this.#work.pin(this.index, pins, family);
      await this.#refresh(id);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
      const retry = (label, ...rest) => button(label, () => this.#run(() => this.#pin(...rest)));
      const cancel = button("Cancel", () => {
        this.#complain("");
        this.#select(this.#selected);
        this.focus();
      });
      const ways = [
        error.offer && retry(`Use ${error.offer}`, pins, own, error.offer),
        own && Object.keys(pins).length > Object.keys(own).length && retry("Unpin the others", own, own, family),
        cancel,
      ].filter(Boolean);
      this.#setPicking(false);
      this.#complain(`${error.message}${error.offer ? "" : " No other family of trees can either."}`, ...ways);
      ways[0].focus();
    }
  }

  /** Pins what is given of a word's head, relation and tag. */
  #correct(id, given) {
    this.#run(() => {
      const { words, pins } = this.#state;
      const pin = { ...pins[id], ...given };
      const isOfRoot = (deprel) => this.#host.labels(this.index).rootRelations.includes(deprel);
      if (given.head === undefined && given.deprel !== undefined) {
        // A relation is to a head, so that is pinned too; unless the word becomes the root, or ceases to be it.
        const { head } = words[id - 1];
        pin.head = given.deprel === "root" ? 0 : head || (isOfRoot(given.deprel) ? 0 : undefined);
      } else if (given.deprel === undefined && pin.deprel && (pin.head === 0) !== isOfRoot(pin.deprel)) {
        delete pin.deprel;
      }
      return this.#pin({ ...pins, [id]: pin }, { [id]: pin });
    });
  }

  /** With nothing changed in the editor, it pins the word as it is. */
  #submit() {
    const { head, deprel, upos } = this.#part("editor").elements;
    const word = this.#state.words[this.#selected - 1];
    const values = Object.entries({ head: Number(head.value), deprel: deprel.value, upos: upos.value });
    const changed = values.filter(([key, value]) => value !== word[key]);
    this.#correct(this.#selected, Object.fromEntries(changed.length ? changed : values.filter(([, value]) => value !== "_")));
  }

  #unpin(id) {
    this.#run(() => {
      const { [id]: removed, ...rest } = this.#state.pins;
      return removed && this.#pin(rest, null);
    });
  }

  #pinAll() {
    this.#run(() => {
      const { words, pins } = this.#state;
      const all = words.map(({ head, deprel }, index) => [index + 1, { ...pins[index + 1], head, deprel }]);
      return this.#pin(Object.fromEntries(all), null);
    });
  }

  undo() {
    this.#run(async () => {
      if (!this.#work.canUndo(this.index)) return;
      await this.#work.undo(this.index);
      await this.#refresh();
    });
  }

  // The next-best trees

  #hideAlternatives() {
    this.#part("alternatives").hidden = true;
    this.#part("more").ariaExpanded = false;
  }

  async #showAlternatives() {
    const { words, pins } = this.#state;
    let trees = [];
    let absence = "No other tree keeps the pins.";
    try {
      trees = await this.#work.alternatives(this.index);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
      absence = "No tree of this family keeps the pins.";
    }
    const states = trees.map((tree) => ({ ...tree, pins, changes: differences(words, tree.words) }));
    const figures = states.map((state) => ({ conllu: state.conllu, marks: marksOf(state) }));
    const drawings = await ask("draw", { figures, enhanced: false });
    const shown = states.map(({ rank, loss, changes }, index) => {
      const moved = changes.filter(({ was, now }) => was.head !== now.head);
      const own = Object.fromEntries(moved.map(({ id, now }) => [id, { ...pins[id], head: now.head }]));
      const use = button("Use this tree", () => this.#run(() => this.#pin({ ...pins, ...own }, own)));
      const caption = element("span", { className: "quiet" }, rank > 1 ? `Rank ${rank}: scores ${loss.toFixed(2)} less` : "The model's best");
      const tree = treeOf(drawings[index], element("div", { className: "tree" }));
      return element("div", {}, element("div", { className: "row" }, caption, use), tree);
    });
    this.#part("alternatives").replaceChildren(...(shown.length ? shown : [element("p", { className: "quiet" }, absence)]));
    this.#part("alternatives").hidden = false;
    this.#part("more").ariaExpanded = true;
  }

  // Events

  #listen() {
    const [box, editor] = [this.#part("tree"), this.#part("editor")];
    const wordAt = ({ target }) => Number(target.closest("[data-word]")?.dataset.word) || null;
    const clicks = {
      undo: () => this.undo(),
      "pin-all": () => this.#pinAll(),
      more: () => (this.#part("alternatives").hidden ? this.#run(() => this.#showAlternatives()) : this.#hideAlternatives()),
      save: () => saveFile(`sentence-${this.index + 1}.svg`, "image/svg+xml", this.#drawing.svg),
      pick: () => this.#startPicking(this.#selected),
      unpin: () => this.#unpin(this.#selected),
    };
    for (const [name, onclick] of Object.entries(clicks)) this.#part(name).onclick = onclick;
    box.onclick = (event) => {
      if (!wordAt(event)) return;
      this.focus(wordAt(event));
      this.#activate(wordAt(event));
    };
    const drag = (id) => this.root.classList.toggle("dragging", Boolean((this.#dragged = id)));
    box.onpointerdown = (event) => drag(event.button === 0 && event.target.matches(".target") ? wordAt(event) : null);
    box.onpointerleave = () => drag(null);
    box.onpointerup = (event) => {
      const [word, head] = [this.#dragged, event.target.matches(".target") && wordAt(event)];
      drag(null);
      if (!word || !head || word === head) return;
      this.#select(word);
      this.#correct(word, { head });
    };
    this.root.addEventListener("focusin", (event) => {
      this.#host.onFocus(this);
      if (!event.target.matches(".target")) return;
      this.#targets[this.#focused - 1].setAttribute("tabindex", -1);
      this.#focused = wordAt(event);
      event.target.setAttribute("tabindex", 0);
    });
    this.root.onkeydown = (event) => {
      const isOnTree = event.target === this.root || event.target.matches(".target");
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const action = event.key === "Escape" ? () => this.#escape() : isOnTree && this.#key(event.key);
      if (!action) return;
      event.preventDefault();
      action();
    };
    editor.onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
    editor.onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("select")) return;
      event.preventDefault();
      editor.requestSubmit();
    };
  }

  #escape() {
    if (!this.#drawing) return;
    const id = this.#selected ?? undefined;
    this.#complain("");
    this.#select(this.#isPicking ? this.#selected : null);
    this.focus(id);
  }

  #key(key) {
    const steps = { ArrowDown: () => this.#host.step(this, 1), ArrowUp: () => this.#host.step(this, -1) };
    if (!this.#drawing) return steps[key];
    const [id, forward] = [this.#focused, this.#drawing.rightToLeft ? -1 : 1];
    const edit = (field) => {
      this.#select(id);
      this.#part("editor").elements[field].focus();
    };
    const enter = () => (this.#isPicking ? this.#activate(id) : edit("head"));
    return {
      ...steps,
      ArrowRight: () => this.focus(id + forward),
      ArrowLeft: () => this.focus(id - forward),
      Home: () => this.focus(1),
      End: () => this.focus(this.#targets.length),
      Enter: enter,
      " ": enter,
      h: () => this.#startPicking(id),
      r: () => edit("deprel"),
      t: () => edit("upos"),
      Delete: () => this.#unpin(id),
      Backspace: () => this.#unpin(id),
    }[key.length === 1 ? key.toLowerCase() : key];
  }
}
