// A click is lost if its target moves or is replaced between the press and the release. Pressing anywhere
// ends the typing in a field, so whatever changes the page waits here until the click has been delivered.

let waiting = null;

function release() {
  const actions = waiting ?? [];
  waiting = null;
  setTimeout(() => actions.forEach((action) => action()));
}

// A control that opens a list of its own may swallow the release.
addEventListener("mousedown", ({ target, button }) => {
  if (button === 0 && !target.closest?.("select, input[type=date]")) waiting ??= [];
});
for (const type of ["mouseup", "dragstart", "keydown", "contextmenu", "blur"])
  addEventListener(type, release);

export const afterPress = (action) => (waiting ? waiting.push(action) : action());
export const released = () => new Promise(afterPress);
