// What each clearing member owes, over all its accounts.

import { describePolicy } from "../book/policy.js";
import { addressOf } from "../core/address.js";
import { el, fill } from "../core/dom.js";
import { amount, counted } from "../core/format.js";
import { ranked, sum } from "../core/sums.js";
import { barScale, card, figures, heading } from "../ui/parts.js";
import { barColumn, numberColumn, shownAs, table, textColumn } from "../ui/table.js";

const AMOUNTS = ["Requirement", "Initial margin", "Options' value"].map((name) => numberColumn(name));
const NO_MEMBERS =
  "No account names a member, so each counts as its own. A positions file or a setting on the Files page can name them.";

export const accountLink = (page, id) =>
  shownAs(id, el("a", { href: addressOf(page, { account: id }), "data-page": page, "data-account": id }, id));

const amountsOf = (row) => [row.requirement, row.initial_margin, row.option_value];
const byRequirement = (rows) => ranked(rows, (row) => row.requirement);

export class MembersPage {
  isOfWholeBook = true;
  element = el("div.stack");

  clear() {}

  show({ policy, margins: { results, members: named } }) {
    const members = byRequirement(
      named ??
        results.map((own) => ({ ...own, accounts: [own.id], requirement: Math.max(0, own.requirement) })),
    );
    const totals = [0, 1, 2].map((at) => sum(members, (member) => amountsOf(member)[at]));
    const bar = barScale(0, members[0].requirement);
    const ofMembers = table(
      "Totals by member",
      [textColumn("Member"), barColumn("Size"), ...AMOUNTS, numberColumn("Accounts", String)],
      members.map((member) => [
        member.id,
        bar(0, member.requirement),
        ...amountsOf(member),
        member.accounts.length,
      ]),
      { total: ["All members", null, ...totals, results.length] },
    );
    const place = new Map(members.map(({ id }, at) => [id, at]));
    const ofAccounts = table(
      "Accounts of each member",
      [textColumn("Account"), textColumn("Member"), ...AMOUNTS],
      ranked(byRequirement(results), ({ id, member }) => -place.get(member ?? id)).map((row) => [
        accountLink("margin", row.id),
        row.member,
        ...amountsOf(row),
      ]),
    );
    fill(
      this.element,
      el("header.title", heading("Members", describePolicy(policy))),
      figures([
        {
          label: "Requirement",
          value: amount(totals[0]),
          note: "Margin less the options' value, account by account",
        },
        { label: "Initial margin", value: amount(totals[1]), note: counted(members.length, "member") },
        { label: "Options' value", value: amount(totals[2]), note: "Negative where they are sold" },
      ]),
      card("By member", named ? "An account in credit doesn't cover another." : NO_MEMBERS, ofMembers),
      named && card("By account", "A negative requirement is a credit.", ofAccounts),
    );
  }
}
