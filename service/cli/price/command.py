"""The `price` command. Its work is in `runs`, which is slow to import."""

from typing import Annotated

import typer

from service.cli.flags import OutputFlags, ReadingFlags
from service.cli.parsing import with_flag_groups
from service.cli.price.flags import OptionFlags, PricerFlags
from service.cli.serve import load_settings


@with_flag_groups
def price(
    *,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="A table of options, or a vanilla or exotic request in JSON; - reads standard input.",
            show_default=False,
        ),
    ] = None,
    option: OptionFlags,
    pricer: PricerFlags,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Price options, or find their implied volatilities."""
    settings = load_settings()
    from service.cli.loading import FileReader
    from service.cli.price.runs import run_price
    from service.cli.session import open_session

    with open_session(settings, quiet=output.quiet) as session:
        run_price(session, FileReader(reading).open(file) if file else None, option, pricer, output)
