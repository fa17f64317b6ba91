// Puts the pages together, and shows the one that the address names.

import { BacktestPage } from "./backtest/page.js";
import { Workspace } from "./book/workspace.js";
import { ChangesPage } from "./clearing/changes.js";
import { CrisisPage } from "./clearing/crisis.js";
import { FundPage } from "./clearing/fund.js";
import { MembersPage } from "./clearing/members.js";
import { announce, currentPage, moveTo, onAddressChange } from "./core/address.js";
import { onFilesDropped } from "./files/drop.js";
import { FilesPage } from "./files/page.js";
import { MarginPage } from "./margin/page.js";
import { PricerPage } from "./pricer/page.js";

const pages = {
  margin: new MarginPage(),
  changes: new ChangesPage(),
  members: new MembersPage(),
  fund: new FundPage(),
  crisis: new CrisisPage(),
  backtest: new BacktestPage(),
};
const workspace = new Workspace(pages, () => files.forget());
const files = new FilesPage(workspace);
const pricer = new PricerPage();
const views = [workspace, pricer, files];

function route() {
  const links = [...document.querySelectorAll("nav a")];
  const current = links.find((link) => link.dataset.page === currentPage()) ?? links[0];
  const name = current.dataset.page;
  const shown = { pricer, files }[name] ?? workspace;
  for (const link of links) link.setAttribute("aria-current", link === current ? "page" : "false");
  for (const view of views) view.element.hidden = view !== shown;
  document.title = `${current.textContent} · clearrisk`;
  shown.enter?.(name);
}

document.querySelector("main").append(...views.map((view) => view.element));
onAddressChange(route);
onFilesDropped((dropped) => {
  moveTo("files");
  files.add(dropped);
});
announce();
