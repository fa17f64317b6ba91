"""The manual names every route, kind of job, setting and notice that there is."""

import ast
import re
from collections import defaultdict

from risk.matrix.log import UNPRICEABLE
from service.api.jobs.kinds import OPERATIONS
from service.files.notes import notice
from service.settings import Settings
from tests.service.processes import ROOT


def missing(page, names):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [name for name in names if name not in text]


def test_every_route_and_kind_of_job_is_listed(client):
    assert not missing("api.md", (f" {path}`" for path in client.get("/openapi.json").json()["paths"]))
    assert not missing("api.md", (f"| `{operation.kind}` |" for operation in OPERATIONS))


def test_every_setting_is_listed():
    assert not missing("operations.md", (f"| `{name.upper()}` |" for name in Settings.model_fields))


def choices(node):
    """The texts that an argument can be, as far as it spells them out."""
    if isinstance(node, ast.IfExp):
        return choices(node.body) + choices(node.orelse)
    if isinstance(node, ast.Constant):
        return [node.value]
    return {"UNPRICEABLE": [UNPRICEABLE], "severity": ["info", "warning"]}.get(ast.unparse(node), [])


def severities_in_the_source():
    found = defaultdict(set, other={"warning"})
    for path in (path for name in ("pricing", "risk", "service") for path in (ROOT / name).rglob("*.py")):
        if not re.search(r"[Nn]otice\(|\.warn\(", text := path.read_text(encoding="utf-8")):
            continue
        for call in (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            if name == "Notice":
                given = dict(zip(("message", "code", "severity"), call.args, strict=False))
                given |= {each.arg: each.value for each in call.keywords}
                for code in choices(given["code"]) if "code" in given else ():
                    found[code].update(choices(given.get("severity", ast.Constant("warning"))))
            elif name in ("warn", "notice") and "files" in path.relative_to(ROOT).parts:
                for code in choices(call.args[0]):
                    found[code].add(notice(code, "").severity)
    return found


def test_every_notice_is_listed_once_in_order_with_its_severity():
    page = (ROOT / "docs/notices.md").read_text(encoding="utf-8")
    rows, found = re.findall(r"^\| `(\w+)` \| (\w+) \|", page, re.MULTILINE), severities_in_the_source()
    assert [code for code, _ in rows] == sorted(found)
    assert not [code for code, severity in rows if severity not in found[code]]
    varying = re.findall(r"`(\w+)`", "".join(re.findall(r"^- .*", page, re.MULTILINE)))
    assert found.keys() & varying == {code for code in found if len(found[code]) > 1}
