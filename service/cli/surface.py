"""The command that builds a surface history."""

from typing import Annotated

import typer

from service.cli.flags import OutputFlags, ReadingFlags, flag
from service.cli.parsing import with_flag_groups
from service.cli.serve import load_settings

_PIVOTS = "Pivots"


@with_flag_groups
def surface(
    chains: Annotated[
        list[str],
        typer.Argument(
            metavar="CHAINS…",
            help="Daily option chains, or folders of them. NAME=FILE names a file's underlying.",
            show_default=False,
        ),
    ],
    output: OutputFlags,
    reading: ReadingFlags,
    *,
    days: Annotated[
        list[int] | None, flag(_PIVOTS, "A maturity. May be repeated. Default: 30 91 182 365.")
    ] = None,
    delta: Annotated[
        list[float] | None, flag(_PIVOTS, "A call's delta. May be repeated. Default: 0.1 0.25 0.5 0.75 0.9.")
    ] = None,
    rate: Annotated[float | None, flag(_PIVOTS, "The interest rate: 0.04 is 4%. Default: 0.")] = None,
    dividend_yield: Annotated[float | None, flag(_PIVOTS, "For chains without prices. Default: 0.")] = None,
) -> None:
    """A surface history from daily option chains. With --csv it is a file for `margin --surface`."""
    settings = load_settings()
    from service.api.surfaces.operations import surface_answer
    from service.api.surfaces.schemas import SurfaceTerms
    from service.cli.exits import refusing
    from service.cli.loading import FileReader, checked, given
    from service.cli.output import show
    from service.operation import Context
    from service.report.tables import surface_table

    terms = checked(SurfaceTerms, given(days=days, deltas=delta, rate=rate, dividend_yield=dividend_yield))
    reader = FileReader(reading)
    files = reader.open_all(chains, "chain")
    reader.check_scopes()
    with refusing():
        answer = surface_answer([], files, terms, Context.in_memory(settings))
    show(answer, [surface_table(answer["history"])], output)
