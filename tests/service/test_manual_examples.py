"""The examples in the README and the manual work as they are printed."""

import json
import re
import shlex
import shutil
import subprocess

import pytest

from service.demo import demo_request
from tests.service.processes import COMMAND, ROOT, clean_environment
from tests.service.risk_requests import answer

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def readme_commands(program):
    """Each command's words, and the lines printed under it."""
    found = re.findall(
        rf"^\$ ({program} .*)\n((?:[^$].*\n)*)", "".join(blocks(PAGES[0], "console")), re.MULTILINE
    )
    assert found
    return [(shlex.split(command), output) for command, output in found]


@pytest.mark.parametrize(("words", "output"), readme_commands("curl"))
def test_the_readmes_requests_get_the_printed_answer(client, words, output):
    response = client.post(words[2].removeprefix("localhost:8000"), content=words[words.index("-d") + 1])
    rounded = {"parse_float": lambda text: round(float(text), 4)}
    assert json.loads(response.text, **rounded) == json.loads(output, **rounded)


@pytest.mark.parametrize("words", [words for words, _ in readme_commands("clearrisk")])
def test_the_readmes_commands_print_figures(tmp_path, words):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    arguments = [
        each for word in words[1:] for each in (sorted(tmp_path.glob(word)) if "*" in word else [word])
    ]
    environment = clean_environment() | {"PYTHONPATH": str(ROOT), "COLUMNS": "120"}
    done = subprocess.run(
        [*COMMAND, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"VaR|[Mm]argin", done.stdout)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_print_figures(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
        assert re.fullmatch(r"(?!.*nan).*\d.*", capsys.readouterr().out, re.DOTALL)


def requests(page):
    """Each block of JSON that stands right under the name of its route."""
    return re.findall(r"^`POST (\S+)`\n\n```json\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", list(filter(requests, PAGES)), ids=lambda page: page.name)
def test_the_requests_are_answered_with_the_demo_behind_any_id(client, page):
    for path, body in requests(page):
        if "ms_…" in body:
            body = body.replace("ms_…", answer(client, "/v1/margin", demo_request())["matrices_id"])
        assert answer(client, path, json.loads(body))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
