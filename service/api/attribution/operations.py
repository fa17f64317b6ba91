"""Why a margin changed."""

from pricing.errors import inside, require
from pricing.notices import distinct, prefixed
from pricing.numerics.work import Work
from risk.checks import require_unique
from risk.clearing.attribution import Attribution, AttributionWork
from risk.clearing.between_runs import CAUSES, BetweenRuns, Run
from risk.version import engine_version
from service.api.answers import Answer
from service.api.attribution.schemas import AttributionAnswer, AttributionRequest
from service.api.margin.matrices import prepare_margin
from service.api.margin.members import by_member, named, totals
from service.operation import Context, Operation


def _plan(request: AttributionRequest, context: Context) -> Work[Answer]:
    sides = {"before": request.before, "after": request.after}
    held = {name: {item.id: item for item in side.portfolios} for name, side in sides.items()}
    accounts = held["before"] | held["after"]
    require(bool(accounts), "Give at least one portfolio.", "after", "portfolios")
    runs, warnings = [], []
    for name, side in sides.items():
        with inside(name):
            context.settings.check("max_batch", len(side.portfolios), "portfolios", ("portfolios",))
            require_unique((item.id for item in side.portfolios), "portfolio", ("portfolios",))
            prepared = prepare_margin(side, context)
        case, own = prepared.layout.case, held[name]
        positions = [own[id].positions if id in own else {} for id in accounts]
        members = [own.get(id, other).member or id for id, other in accounts.items()]
        runs.append(Run(case.snapshot, case.policy, case.history, positions, members))
        warnings.append([*case.warnings, *prepared.notices, *prepared.layout.matrices.warnings])

    def answer(found: Attribution) -> Answer:
        results = []
        columns = found.before.tolist(), found.after.tolist(), found.causes.tolist()
        for account, before, after, amounts in zip(accounts.values(), *columns, strict=True):
            causes = dict(zip(CAUSES, amounts, strict=True))
            if not all(account.id in each for each in held.values()):
                causes = dict.fromkeys(CAUSES, 0.0) | {"trades": after - before}
            figures = {"before": before, "after": after, "change": after - before, "causes": causes}
            results.append(named(account) | figures)
        members = [
            {"id": member}
            | totals(rows, "before", "after", "change")
            | {"causes": totals([row["causes"] for row in rows], *CAUSES)}
            for member, rows in by_member(results).items()
        ]
        earlier, later = [*warnings[0], *found.warnings_before], [*warnings[1], *found.warnings_after]
        # The same notice has other dates in it on each day.
        told = {(each.code, each.subjects) for each in later}
        earlier = [prefixed("Before: ", each) for each in earlier if (each.code, each.subjects) not in told]
        return {
            "results": results,
            **({"members": members} if members else {}),
            "engine_version": engine_version(),
            "warnings": distinct([*later, *earlier]),
        }

    between = BetweenRuns(runs[0], runs[1], context.store.blocks.transient, context.store.tables)
    return AttributionWork(between).then(answer)


ATTRIBUTION = Operation("attribution", AttributionRequest, AttributionAnswer, _plan)
