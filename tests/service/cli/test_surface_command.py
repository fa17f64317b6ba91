import json
from pathlib import Path

from tests.service.api.test_surfaces import chain_file


def test_the_table_that_the_command_writes_is_read_back_as_its_surface(command):
    Path("A.csv").write_text(chain_file())
    Path("prices.csv").write_text("date,A\n2025-03-03,100\n2025-03-04,101\n2025-03-05,100\n")
    Path("book.csv").write_text("account,symbol,quantity\nX,A 2025-06-20 100 P,-1\n")
    line = "surface A.csv --rate 0.04 --days 30 --days 91"
    Path("surface.csv").write_text(command.run(f"{line} --csv").stdout)
    command.run("margin book.csv --history prices.csv --surface surface.csv --save-request request.json")
    saved = json.loads(Path("request.json").read_text())["history"]["surfaces"]
    assert saved == command.json(line)["history"]["surfaces"]


def test_a_delta_in_points_is_refused(command):
    Path("A.csv").write_text(chain_file())
    assert "less than 1" in command.run("surface A.csv --delta 25", code=2).output
