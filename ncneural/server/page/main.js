// The page around the cards: the input, the toolbar, the pages, and the work that the browser has kept.

import { Card } from "./card.js";
import { announce, element, offer, plural, saveFile } from "./dom.js";
import { readText } from "./files.js";
import { ask } from "./server.js";
import * as storage from "./storage.js";
import { Work } from "./work.js";

const CARDS_A_PAGE = 10;
const EXAMPLE = "The sailors warned about the storm stayed ashore. The keeper watched the heron with binoculars from the tower.";
const $ = (id) => document.getElementById(id);

let setup;
let work = null;
/** For each language of the open text: its name, and the relations and tags to offer. */
let labels;
let page = 1;
let cards = [];
/** The card that Ctrl+Z is for. */
let current = null;
let opening = null;

const pageCount = () => Math.ceil(work.text.sentences.length / CARDS_A_PAGE);
const modelNamed = (name) => setup.models.find((model) => model.name === name);

function complain(message) {
  $("error").textContent = message;
  $("error").hidden = !message;
}

/** An event handler that shows what goes wrong in it. */
const reporting = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    if (error.name !== "AbortError") complain(error.message);
  }
};

// Opening

function chosenSettings() {
  return { model: $("model").value, language: $("language").value || null, family: $("family").value };
}

/** What `language` may be for a model. One of several languages can detect it. */
function languagesOf({ languages }) {
  const codes = Object.keys(languages);
  return codes.length > 1 ? ["auto", ...codes] : codes;
}

/** The model's own, and any others that the text has. Work whose model is no longer served can still be downloaded. */
async function labelsOf(opened) {
  const model = modelNamed(opened.settings.model);
  const sentences = opened.text.sentences.map(({ first }) => first).filter(({ words }) => words);
  const found = new Map();
  for (const language of new Set(sentences.map((sentence) => sentence.language))) {
    const known = await ask("labels", { model: opened.settings.model, language }).catch((error) => {
      complain(`This text can be downloaded, but not corrected. ${error.message}`);
      return { relations: [], rootRelations: [], tags: [] };
    });
    const words = sentences.filter((sentence) => sentence.language === language).flatMap((sentence) => sentence.words);
    const withOwn = (kind, key) => [...new Set([...known[kind], ...words.map((word) => word[key])])].filter((label) => label !== "_").sort();
    found.set(language, { ...known, name: model?.languages[language], relations: withOwn("relations", "deprel"), tags: withOwn("tags", "upos") });
  }
  return found;
}

async function open(name, content, { takesFocus = true } = {}) {
  opening?.abort();
  const own = (opening = new AbortController());
  const [bar, count] = $("progress").children;
  const onProgress = (done, total) => {
    Object.assign(bar, { max: total, value: done });
    count.textContent = `${done.toLocaleString("en")} of ${plural(total, "sentence")}`;
  };
  complain("");
  bar.removeAttribute("value");
  count.textContent = "Reading…";
  $("progress").hidden = false;
  try {
    const opened = await Work.open(name, content, { ...chosenSettings(), lines: $("lines").checked }, onProgress, own.signal);
    opened.onUnsaved = warnOfStorage;
    await opened.save();
    $("order").value = name ? "doubt" : "text";
    await adopt(opened, 1);
    announce(`${plural(opened.text.sentences.length, "sentence")} parsed.`);
    if (takesFocus) cards[0].focus();
  } finally {
    if (opening === own) $("progress").hidden = true;
  }
}

function warnOfStorage() {
  complain("This browser cannot keep your corrections, so a reload would lose them. Download them before you leave.");
}

async function adopt(opened, itsPage) {
  [labels, work] = [await labelsOf(opened), opened];
  work.onUnsaved = warnOfStorage;
  const titles = await storage.loadTitles().catch(() => []);
  const names = new Map([...titles, work.text].map(({ id, name }) => [id, name]));
  const isShared = (name) => [...names.values()].filter((other) => other === name).length > 1;
  const choices = [...names].map(([id, name]) => [id, isShared(name) ? `${name} (${new Date(id).toLocaleString()})` : name]);
  offer($("saved"), choices.reverse(), work.text.id);
  $("work").hidden = false;
  summarise();
  await showPage(itsPage);
}

async function resume(id, itsPage) {
  const stored = await Work.load(id);
  if (!stored) return false;
  $("text").value = stored.text.typed;
  complain("");
  if (modelNamed(stored.settings.model)) {
    for (const name of ["model", "language", "family"]) $(name).value = stored.settings[name] ?? "";
  }
  await adopt(stored, itsPage);
  return true;
}

async function resumeLatest() {
  const latest = (await storage.loadTitles()).at(-1);
  return latest !== undefined && resume(latest.id, 1);
}

// Showing

function summarise() {
  const { text, corrected, faulty } = work;
  const parts = [plural(text.sentences.length, "sentence"), corrected && `${corrected} corrected`, faulty && `${faulty} with an error`];
  $("summary").textContent = parts.filter(Boolean).join(" · ");
}

const host = {
  labels: (index) => labels.get(work.language(index)),
  enhanced: () => $("enhanced").checked,
  onChange: summarise,
  onFocus: (card) => (current = card),
  onSelect: (card) => cards.filter((other) => other !== card).forEach((other) => other.deselect()),
  step: (card, by) =>
    reporting(async () => {
      let next = cards[cards.indexOf(card) + by];
      if (!next && page + by >= 1 && page + by <= pageCount()) {
        await showPage(page + by);
        next = cards.at(by > 0 ? 0 : -1);
      }
      next?.root.scrollIntoView({ block: "nearest" });
      next?.focus();
    })(),
};

/** The cards keep their places until their successors are drawn, so the page does not jump. */
async function draw(wanted) {
  const drawable = wanted.filter((card) => card.figure);
  const drawings = await ask("draw", { figures: drawable.map((card) => card.figure), enhanced: host.enhanced() });
  if (wanted !== cards) return;
  if (!wanted[0].root.isConnected) $("cards").replaceChildren(...wanted.map((card) => card.root));
  drawable.forEach((card, index) => card.show(drawings[index]));
  applyView();
}

function applyView() {
  $("cards").classList.toggle("fit", $("fit").checked);
  for (const card of cards) card.showBrackets($("brackets").checked);
}

async function showPage(wanted) {
  page = Math.max(1, Math.min(pageCount(), Math.trunc(wanted) || 1));
  const indices = work.order($("order").value === "doubt").slice((page - 1) * CARDS_A_PAGE, page * CARDS_A_PAGE);
  [cards, current] = [indices.map((index) => new Card(work, index, host)), null];
  $("pager").hidden = pageCount() === 1;
  Object.assign($("page"), { max: pageCount(), value: page });
  $("pages").textContent = `of ${pageCount()}`;
  $("previous").disabled = page === 1;
  $("next").disabled = page === pageCount();
  history.replaceState(null, "", `#${new URLSearchParams({ text: work.text.id, order: $("order").value, page })}`);
  await draw(cards);
}

async function turnTo(wanted) {
  await showPage(wanted);
  $("work").scrollIntoView();
  cards[0].focus();
}

// Events

async function download() {
  const name = work.text.typed ? "parsed" : work.text.name.replace(/\.[^.]*$/, "");
  saveFile(`${name}.conllu`, "text/plain;charset=utf-8", await work.toConllu());
}

async function forget() {
  if (work.corrected && !confirm(`Forget this text, and the corrections of ${plural(work.corrected, "sentence")}?`)) return;
  await storage.forgetText(work.text.id);
  [work, cards, current] = [null, [], null];
  $("work").hidden = true;
  $("text").value = "";
  history.replaceState(null, "", location.pathname);
  if (!(await resumeLatest())) $("text").focus();
}

/** A new setting applies at once to a typed text with no corrections. Otherwise it is for the next text. */
function parseAgain() {
  if (work?.text.typed && work.text.typed === $("text").value && !work.corrected) return open("", work.text.typed, { takesFocus: false });
}

async function openFile(file) {
  $("file").value = "";
  if (file) await open(file.name, await readText(file));
}

function listen() {
  const handlers = {
    input: {
      submit(event) {
        event.preventDefault();
        return open("", $("text").value);
      },
    },
    text: { keydown: ({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && $("input").requestSubmit() },
    model: {
      change() {
        onModel();
        return parseAgain();
      },
    },
    language: {
      change() {
        onLanguage();
        return parseAgain();
      },
    },
    family: { change: parseAgain },
    lines: { change: parseAgain },
    open: { click: () => $("file").click() },
    file: { change: () => openFile($("file").files[0]) },
    stop: { click: () => opening.abort() },
    saved: { change: () => resume(Number($("saved").value), 1) },
    forget: { click: forget },
    download: { click: download },
    order: { change: () => showPage(1) },
    enhanced: { change: () => draw(cards) },
    brackets: { change: applyView },
    fit: { change: applyView },
    previous: { click: () => turnTo(page - 1) },
    next: { click: () => turnTo(page + 1) },
    page: { change: () => showPage($("page").valueAsNumber) },
  };
  for (const [id, events] of Object.entries(handlers)) {
    for (const [type, handler] of Object.entries(events)) $(id).addEventListener(type, reporting(handler));
  }
  document.addEventListener("keydown", (event) => {
    const isUndo = (event.ctrlKey || event.metaKey) && !event.shiftKey && event.key.toLowerCase() === "z";
    if (!isUndo || !current || event.target.matches("textarea, input[type=number]")) return;
    event.preventDefault();
    current.undo();
  });
  const onFiles = (action) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    return action(event.dataTransfer.files[0]);
  };
  document.addEventListener("dragover", onFiles(() => {}));
  document.addEventListener("drop", reporting(onFiles(openFile)));
}

function onModel() {
  const model = modelNamed($("model").value);
  $("family").value = model.family;
  $("language").value = languagesOf(model)[0] ?? "";
}

/** The model stays if it has the language. */
function onLanguage() {
  const model = [modelNamed($("model").value), ...setup.models].find((one) => languagesOf(one).includes($("language").value));
  $("model").value = model.name;
}

async function start() {
  setup = await ask("setup");
  offer($("model"), setup.models.map(({ name }) => name));
  const languages = Object.entries(Object.assign({}, ...setup.models.map((model) => model.languages)));
  languages.sort(([, one], [, other]) => one.localeCompare(other, "en"));
  const canDetect = setup.models.some((model) => languagesOf(model).includes("auto"));
  offer($("language"), canDetect ? [["auto", "Detect it"], ...languages] : languages);
  $("of-language").hidden = languages.length < 2;
  const groups = Object.entries(setup.families);
  $("family").replaceChildren(...groups.map(([label, names]) => element("optgroup", { label }, ...names.map((name) => new Option(name)))));
  onModel();
  listen();
  const place = new URLSearchParams(location.hash.slice(1));
  $("order").value = place.get("order") === "doubt" ? "doubt" : "text";
  const canStore = await storage.loadTitles().then(() => true, warnOfStorage);
  const hasResumed = canStore && ((await resume(Number(place.get("text")) || 0, Number(place.get("page")))) || (await resumeLatest()));
  if (!hasResumed) {
    $("text").value ||= EXAMPLE;
    $("text").select();
  }
  $("parse").disabled = $("open").disabled = false;
}

reporting(start)();
