"""The `clearrisk` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import typer

from service.cli import serve
from service.cli.book import commands as book_commands
from service.cli.clearing import commands as clearing_commands
from service.cli.parsing import Command
from service.cli.price.command import price
from service.cli.surface import surface

app = typer.Typer(
    help="American option pricing, VaR, expected shortfall and initial margin.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

# One line for each command, in the order of the help.
app.command(cls=Command)(book_commands.demo)
app.command(cls=Command)(book_commands.margin)
app.command(cls=Command)(book_commands.risk)
app.command(cls=Command)(clearing_commands.what_if)
app.command(cls=Command)(clearing_commands.attribution)
app.command(cls=Command)(clearing_commands.stress)
app.command(cls=Command)(clearing_commands.default_fund)
app.command(cls=Command)(clearing_commands.simulation)
app.command(cls=Command)(book_commands.backtest)
app.command(cls=Command)(price)
app.command("run")(clearing_commands.run_request)
app.command(cls=Command)(surface)
app.command()(serve.serve)
app.command()(serve.worker)
app.command("compile")(serve.compile_kernels)
app.command("openapi")(serve.write_openapi)


def main() -> None:
    app(prog_name="clearrisk")
