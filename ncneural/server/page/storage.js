// Keeps work in the browser's IndexedDB. A text's sentences are written once, and each correction by itself,
// so saving is quick in a file of any size, and two tabs do not overwrite each other's sentences.

const STORES = ["titles", "texts", "histories"];
let opened;

const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Runs `use` on the stores, and resolves when what it wrote is safe. */
async function transaction(mode, use) {
  opened ??= (async () => {
    const request = indexedDB.open("ncneural", 1);
    request.onupgradeneeded = () => STORES.forEach((name) => request.result.createObjectStore(name));
    return result(request);
  })();
  const open = (await opened).transaction(STORES, mode);
  const done = new Promise((resolve, reject) => {
    open.oncomplete = resolve;
    open.onabort = () => reject(open.error);
  });
  const [found] = await Promise.all([use(Object.fromEntries(STORES.map((name) => [name, open.objectStore(name)]))), done]);
  return found;
}

const historiesOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity]);

function put(stores, text) {
  stores.titles.put({ id: text.id, name: text.name }, text.id);
  stores.texts.put(text, text.id);
}

function remove(stores, id) {
  stores.titles.delete(id);
  stores.texts.delete(id);
  stores.histories.delete(historiesOf(id));
}

/** Earlier texts go, unless they hold a correction. */
export const saveText = (text) =>
  transaction("readwrite", async (stores) => {
    for (const id of await result(stores.titles.getAllKeys())) {
      if (!(await result(stores.histories.count(historiesOf(id))))) remove(stores, id);
    }
    put(stores, text);
  });

export const saveHistory = (text, index, states) =>
  transaction("readwrite", async (stores) => {
    if (!(await result(stores.titles.count(text.id)))) put(stores, text); // Another tab has dropped it.
    if (states.length) stores.histories.put({ index, states }, [text.id, index]);
    else stores.histories.delete([text.id, index]);
  });

/** Oldest first. */
export const loadTitles = () => transaction("readonly", (stores) => result(stores.titles.getAll()));

export const loadText = (id) => transaction("readonly", (stores) => result(stores.texts.get(id)));

export const loadHistories = (id) => transaction("readonly", (stores) => result(stores.histories.getAll(historiesOf(id))));

export const forgetText = (id) => transaction("readwrite", (stores) => remove(stores, id));

export const hasText = (id) => transaction("readonly", (stores) => result(stores.titles.count(id)));
