// What outlasts a reload. IndexedDB holds it, because a book's files are too large for localStorage.

const TABLE = "kept";
let opening = null;

function database() {
  opening ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("clearrisk", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(TABLE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  return opening;
}

async function transact(mode, act) {
  const transaction = (await database()).transaction(TABLE, mode);
  const request = act(transaction.objectStore(TABLE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

// Two services under different prefixes of one host share its storage.
const keyOf = (name) => `${location.pathname}${name}`;

/** Undefined if nothing is kept, as in a browser that allows no storage. */
export const recall = (name) =>
  transact("readonly", (table) => table.get(keyOf(name))).catch(() => undefined);
export const keep = (name, value) => transact("readwrite", (table) => table.put(value, keyOf(name)));
export const forget = (name) => transact("readwrite", (table) => table.delete(keyOf(name)));
