// Puts the pages together, and shows the one that the address names.

import { BacktestPage } from "./backtest/page.js";
import { demoBook } from "./book/book.js";
import { Workspace } from "./book/workspace.js";
import { onFilesDropped } from "./files/drop.js";
import { FilesPage } from "./files/page.js";
import { MarginPage } from "./margin/page.js";
import { PricerPage } from "./pricer/page.js";

const workspace = new Workspace({ margin: new MarginPage(), backtest: new BacktestPage() });
const files = new FilesPage(workspace);
const pricer = new PricerPage();
const views = { margin: workspace, backtest: workspace, pricer, files };

function route() {
  const links = [...document.querySelectorAll("nav a")];
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  const name = current.hash.slice(1);
  for (const link of links) link.setAttribute("aria-current", link === current ? "page" : "false");
  for (const view of Object.values(views)) view.element.hidden = view !== views[name];
  document.title = `${current.textContent} · clearrisk`;
  views[name].enter?.(name);
}

document.querySelector("main").append(workspace.element, pricer.element, files.element);
addEventListener("hashchange", route);
onFilesDropped((dropped) => {
  location.hash = "files";
  files.add(dropped);
});
route();
workspace.open(demoBook);
