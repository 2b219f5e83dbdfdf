// An open text with its corrections. It knows nothing of how they are shown.
//
// A *state* is one analysis of a sentence: {conllu, words, pins, family, changes}. A sentence's first state is
// the one it was opened with, and has no `conllu` if that is the file's own. Each correction adds a state.

import { isConllu, newlineOf, splitConllu } from "./files.js";
import { ask } from "./server.js";
import * as storage from "./storage.js";

/** An arc is doubtful if its head and relation are together less probable than this. */
export const DOUBTFUL = 0.8;
const SENTENCES_A_REQUEST = 100;
const CHARACTERS_A_REQUEST = 200_000;
const ALTERNATIVES = 4;

/** The pins that no tree of the family can keep. `offer` is a family that can, if there is one. */
export class Conflict extends Error {
  constructor({ conflict, offer }) {
    super(conflict);
    this.offer = offer;
  }
}

/** The words whose head, relation or tag differs, each with its ID. */
export function differences(before, after) {
  const pairs = after.map((now, index) => ({ id: index + 1, was: before[index], now }));
  return pairs.filter(({ was, now }) => ["head", "deprel", "upos"].some((key) => was[key] !== now[key]));
}

const expectedErrors = (words) => words.reduce((sum, { sure }) => sum + 1 - sure, 0);

function* requests(blocks) {
  let [group, size] = [[], 0];
  for (const block of blocks) {
    if (group.length === SENTENCES_A_REQUEST || (size && size + block.source.length > CHARACTERS_A_REQUEST)) {
      yield group;
      [group, size] = [[], 0];
    }
    group.push(block);
    size += block.source.length;
  }
  if (group.length) yield group;
}

export class Work {
  #histories = new Map();
  #unsaved = new Set();
  /** Called with the error if the browser cannot keep something. */
  onUnsaved = () => {};

  /** `text` is {id, name, typed, settings, sentences, tail}, and never changes. */
  constructor(text) {
    this.text = text;
    this.settings = text.settings;
  }

  /** Parses raw text or reads CoNLL-U. `name` is the file's, or empty for what was typed. */
  static async open(name, content, { lines, ...settings }, onProgress, signal) {
    let [blocks, tail] = [[], ""];
    if (isConllu(name, content)) {
      ({ blocks, tail } = splitConllu(content));
    } else {
      const cut = await ask("cut", { ...settings, text: content, input_format: lines ? "lines" : "text" }, signal);
      blocks = cut.map((source) => ({ source }));
    }
    if (!blocks.length) throw new Error(`${name || "The text"} holds no sentence.`);
    const sentences = [];
    for (const group of requests(blocks)) {
      onProgress(sentences.length, blocks.length);
      const states = await ask("open", { ...settings, sentences: group.map(({ source }) => source) }, signal);
      sentences.push(...group.map((block, index) => ({ ...block, first: states[index] })));
    }
    const title = name || content.trim().slice(0, 40).toWellFormed().replace(/\s+/g, " ");
    return new Work({ id: Date.now(), name: title, typed: name ? "" : content, settings, sentences, tail });
  }

  static async load(id) {
    const text = await storage.loadText(id);
    return text && new Work(text).#withStoredHistories();
  }

  async #withStoredHistories() {
    const own = [...this.#histories].filter(([index]) => this.#unsaved.has(index));
    const stored = await storage.loadHistories(this.text.id);
    if (await storage.hasText(this.text.id)) {
      this.#histories = new Map([...stored.map(({ index, states }) => [index, states]), ...own]);
    }
    return this;
  }

  save() {
    return storage.saveText(this.text).catch(this.onUnsaved);
  }

  #history(index) {
    return this.#histories.get(index) ?? [];
  }

  state(index) {
    return this.#history(index).at(-1) ?? this.text.sentences[index].first;
  }

  conllu(index) {
    return this.state(index).conllu ?? this.text.sentences[index].source;
  }

  family(index) {
    return this.state(index).family ?? this.settings.family;
  }

  /** The language that the sentence was parsed in, if the model has several. */
  language(index) {
    return this.text.sentences[index].first.language ?? null;
  }

  canUndo(index) {
    return this.#history(index).length > 0;
  }

  get corrected() {
    return [...this.#histories.values()].filter((states) => states.length && !states.at(-1).isFirst).length;
  }

  /** The sentences that are still not trees, or could not be read. */
  get faulty() {
    return this.text.sentences.filter((_, index) => this.state(index).error || this.state(index).fault).length;
  }

  /** Indices. By doubt, they go by the number of wrong arcs to expect before any correction, so they stay put.
   * Sentences with an error come first. */
  order(byDoubt) {
    const indices = [...this.text.sentences.keys()];
    if (!byDoubt) return indices;
    const doubts = this.text.sentences.map(({ first }) => (first.error || first.fault ? 1e6 : expectedErrors(first.words)));
    return indices.sort((one, other) => doubts[other] - doubts[one]);
  }

  async #trees(index, pins, family, k_best) {
    const [conllu, language] = [this.text.sentences[index].source, this.language(index)];
    const reply = await ask("correct", { model: this.settings.model, language, family, conllu, pins, k_best });
    if (reply.conflict) throw new Conflict(reply);
    return reply.trees;
  }

  /** Parses the sentence again around these pins. With none, it is again as it was opened. */
  async pin(index, pins, family = this.family(index)) {
    const { first } = this.text.sentences[index];
    const isFirst = !Object.keys(pins).length && !Object.keys(first.pins).length;
    const next = isFirst ? { ...first, isFirst } : { ...(await this.#trees(index, pins, family, 1))[0], pins, family };
    next.changes = differences(this.state(index).words, next.words);
    await this.#record(index, [...this.#history(index), next]);
  }

  undo(index) {
    return this.#record(index, this.#history(index).slice(0, -1));
  }

  async #record(index, states) {
    try {
      await storage.saveHistory(this.text, index, states);
      this.#unsaved.delete(index);
    } catch (error) {
      this.#unsaved.add(index);
      this.onUnsaved(error);
    }
    this.#histories.set(index, states);
  }

  /** The best trees that keep the pins, but for the present one. `loss` is how much less each scores than the best. */
  async alternatives(index) {
    const { pins, words } = this.state(index);
    const trees = await this.#trees(index, pins, this.family(index), ALTERNATIVES + 1);
    return trees
      .map((tree, rank) => ({ ...tree, rank: rank + 1, loss: trees[0].score - tree.score }))
      .filter((tree) => tree.words.some(({ head }, at) => head !== words[at].head))
      .slice(0, ALTERNATIVES);
  }

  /** The whole text, with what other tabs have corrected too. A sentence with no new analysis is as it came. */
  async toConllu() {
    await this.#withStoredHistories().catch(() => {}); // Then this tab's own are all that there are.
    const blocks = this.text.sentences.map(({ source }, index) => this.state(index).conllu?.replaceAll("\n", newlineOf(source)) ?? source);
    return blocks.join("") + this.text.tail;
  }
}
