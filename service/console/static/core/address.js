// The address, such as `#margin?account=Put+writer&confidence=99.5`: a page, and settings that aren't the default.

const listeners = [];

function parsed() {
  const [page, query] = location.hash.slice(1).split(/\?(.*)/s);
  return { page, settings: new URLSearchParams(query) };
}

export const currentPage = () => parsed().page;
export const setting = (name) => parsed().settings.get(name) ?? undefined;

/** The address of a page, with today's settings and some changes. A setting that is undefined is dropped. */
export function addressOf(page, changes = {}) {
  const { settings } = parsed();
  for (const [name, text] of Object.entries(changes)) {
    if (text === undefined) settings.delete(name);
    else settings.set(name, text);
  }
  return `#${page}${settings.size ? `?${settings}` : ""}`;
}

/** Each move is a step that Back undoes, unless it `replace`s the last. */
export function moveTo(page, changes, { replace = false } = {}) {
  const address = addressOf(page, changes);
  if (address === (location.hash || "#")) return;
  history[replace ? "replaceState" : "pushState"](null, "", address);
  announce();
}

export const changeSettings = (changes, options) => moveTo(currentPage(), changes, options);
export const onAddressChange = (listener) => listeners.push(listener);

export function announce() {
  // Links carry the settings along, also into a new tab.
  for (const link of document.querySelectorAll("a[data-page]")) {
    const { page, ...changes } = link.dataset;
    link.href = addressOf(page, changes);
  }
  for (const listener of listeners) listener();
}

addEventListener("hashchange", announce);
