// A file as text, and CoNLL-U as blocks that join to the very same text again.

/** UTF-8, or UTF-16 with a byte-order mark. An encoding is never guessed. */
export async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()] ?? "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // The same advice serves for both faults.
  }
  throw new Error(`${file.name} is not text in UTF-8. Save it as plain text or CoNLL-U, in UTF-8, and open it again.`);
}

export function isConllu(name, text) {
  return /\.conll(u|x|-u)?$/i.test(name) || /^1(-\d+)?(\t[^\t\r\n]+){9}\s*$/m.test(text.slice(0, 65536));
}

/** Each sentence with the blank lines after it, and the number of its first line; and any closing remarks. */
export function splitConllu(text) {
  const blocks = [];
  let [source, line, hasRows, hasEnded] = ["", 1, false, false];
  (text.match(/[^\r\n]*(\r\n|\r|\n)|[^\r\n]+/g) ?? []).forEach((content, index) => {
    const bare = content.trim();
    if (bare && hasEnded) {
      blocks.push({ source, line });
      [source, line, hasRows, hasEnded] = ["", index + 1, false, false];
    }
    source += content;
    hasRows ||= bare !== "" && !bare.startsWith("#");
    hasEnded ||= hasRows && !bare;
  });
  if (!hasRows) return { blocks, tail: source };
  const newline = newlineOf(text);
  if (!hasEnded) source += newline.repeat(/[\r\n]$/.test(source) ? 1 : 2);
  return { blocks: [...blocks, { source, line }], tail: "" };
}

export const newlineOf = (text) => text.match(/\r\n|\r|\n/)?.[0] ?? "\n";
