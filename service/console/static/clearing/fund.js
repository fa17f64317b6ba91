// The default fund: its size, who pays it, and what it would take to exhaust it.

import { StudyPage } from "../book/study.js";
import { el } from "../core/dom.js";
import { amount, compact, counted, decimal, listed, quantity } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { ranked, sum } from "../core/sums.js";
import { fractionDoubt, numberField, selectField, textField } from "../forms/fields.js";
import { axis, chart, colour, verticalMarks } from "../ui/chart.js";
import { card, figures, legend } from "../ui/parts.js";
import { annotated, csvButton, numberColumn, table, textColumn } from "../ui/table.js";

const COVERS = [
  ["own_worst", "Each in its own worst"],
  ["same_scenario", "Both in one scenario"],
];

const times = (multiple) => `${decimal(multiple, 2)}×`;

export class FundPage extends StudyPage {
  isOfWholeBook = true;

  constructor() {
    const fields = {
      shock: numberField("Single-name shock", {
        percent: true,
        value: 25,
        min: 0,
        max: 100,
        required: true,
        doubt: fractionDoubt,
        paths: ["single_name_shock"],
      }),
      buffer: numberField("Added to the fund", {
        percent: true,
        value: 0,
        min: 0,
        max: 1000,
        doubt: fractionDoubt,
        paths: ["buffer"],
      }),
      cover: selectField("Two defaults", COVERS),
      amount: numberField("Amount to exhaust", {
        above: 0,
        placeholder: "The fund",
        paths: ["reverse.amount"],
      }),
      scenario: textField("Scenario to scale", {
        placeholder: "The driving one",
        paths: ["reverse.scenario"],
      }),
    };
    super({ name: "Default fund", activity: "Sizing the fund", prefix: "fund.", fields });
  }

  ask({ stored, portfolios }, { shock, buffer, cover, amount, scenario }, task) {
    const request = {
      ...stored,
      portfolios,
      single_name_shock: shock,
      buffer,
      cover,
      reverse: { amount, scenario },
    };
    return compute("default_fund", request, task);
  }

  draw({ size, scenario, scenarios, members, reverse, ...covers }) {
    const cover = (label, { amount: loss, members }) => ({
      label,
      value: amount(loss),
      note: listed(members),
    });
    const searched = `${counted(scenarios.history, "move")} of the history and ${counted(scenarios.single_name, "shock")} to one name`;
    const rows = ranked(members, (member) => member.loss_beyond_margin).map((member) => [
      annotated(member.id, member.scenario),
      member.contribution,
      member.loss_beyond_margin,
      member.loss,
      member.initial_margin,
    ]);
    const columns = [
      textColumn("Member"),
      ...["Contribution", "Beyond margin", "Worst loss", "Margin"].map((name) => numberColumn(name)),
    ];
    const total = ["Default fund", sum(members, (member) => member.contribution), null, null, null];
    const keys = ["id", "scenario", "loss", "initial_margin", "loss_beyond_margin", "contribution"];
    const saved = () => [keys, ...members.map((member) => keys.map((key) => member[key]))];
    return [
      figures([
        {
          label: "Fund size",
          value: amount(size),
          note: scenario ? `Driven by ${scenario}` : "Margin covers every scenario",
        },
        cover("Cover 2, each in its own worst", covers.cover_2),
        cover("Cover 2, in one scenario", covers.cover_2_same_scenario),
      ]),
      el(
        "div.pair",
        card(
          "Contributions",
          `Each member's worst of ${searched}. No account covers another.`,
          table("Contributions", columns, rows, { total, saved }),
        ),
        reverse && reverseCard(reverse),
      ),
    ];
  }
}

function reverseCard({ scenario, amount: exhausted, multiple, members, curve }) {
  const verdict =
    multiple === undefined
      ? `Even ${quantity(curve.at(-1).multiple)} times the scenario ${scenario} doesn't exhaust ${amount(exhausted)}.`
      : `${times(multiple)} the scenario ${scenario} exhausts ${amount(exhausted)}, if ${listed(members)} default.`;
  const line = (points, tone, more) => ({
    type: "line",
    data: points.map(([x, y]) => ({ x, y })),
    borderColor: colour(tone),
    borderWidth: 2,
    pointRadius: 0,
    ...more,
  });
  const points = curve.map((point) => [point.multiple, point.loss_beyond_margin]);
  const level = points.map(([x]) => [x, exhausted]);
  const picture = chart(verdict, {
    data: { datasets: [line(points, "loss"), line(level, "accent")] },
    options: {
      interaction: { mode: "index", intersect: false },
      scales: {
        x: axis("Multiple of the scenario", quantity, { grid: { display: false }, bounds: "data" }),
        y: axis("Loss beyond margin", compact),
      },
      plugins: {
        tooltip: { callbacks: { title: ([{ raw }]) => times(raw.x), label: ({ raw }) => amount(raw.y) } },
      },
    },
    plugins: [
      verticalMarks(multiple === undefined ? [] : [{ value: multiple, label: times(multiple), tone: "ink" }]),
    ],
  });
  const key = legend(["loss", "The two largest losses"], ["accent", "Amount to exhaust"]);
  const save = csvButton("Reverse stress test", () => [["Multiple", "Loss beyond margin"], ...points]);
  return card("Reverse stress test", verdict, picture, el("div.spread", key, save));
}
