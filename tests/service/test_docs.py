"""The manual names every route, kind of job and setting that there is."""

from service.api.jobs.kinds import OPERATIONS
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
