// Small helpers for the page. A user's text only ever becomes a text node, never markup.

export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export const button = (label, onclick) => element("button", { type: "button", onclick }, label);

export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Keeps a right-to-left word from reordering the English around it. */
export const isolated = (text) => `\u2068${text}\u2069`;

/** Fills a select from values, or from [value, label] pairs. */
export function offer(select, choices, chosen) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  select.replaceChildren(...pairs.map(([value, label]) => new Option(label, value)));
  if (chosen !== undefined) select.value = chosen;
}

/** For screen readers. */
export function announce(message) {
  document.getElementById("status").textContent = message;
}

export function saveFile(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
