"""openapi/openapi.json against the service that it describes."""

import json
import re
import subprocess
import sys

import jsonschema_rs
import pytest

from service.app import create_app
from service.operations import OPERATIONS
from service.settings import Settings
from service.web.specification import specification_text
from tests.service.processes import ROOT, UNHURRIED, Server, run_job

TEXT = specification_text(create_app(Settings()))
DOCUMENT = json.loads(TEXT)
PATHS = DOCUMENT["paths"]
POSTS = [path for path in PATHS if "post" in PATHS[path]]
# What tells of the cache or the clock, and not of the numbers.
CIRCUMSTANCES = {"cached", "cells_priced", "seconds"}


def json_body(path):
    return PATHS[path]["post"]["requestBody"]["content"]["application/json"]


def examples(path):
    return [example["value"] for example in json_body(path)["examples"].values()]


def conforming(response, path):
    """The body of a success, which must be as the specification says."""
    assert response.is_success, response.text
    described = PATHS[path][response.request.method.lower()]["responses"][str(response.status_code)]
    if not response.content:
        return None
    schema = described["content"]["application/json"]["schema"]
    jsonschema_rs.validate(schema | {"components": DOCUMENT["components"]}, response.json())
    return response.json()


def numbers(answer):
    if isinstance(answer, dict):
        return {name: numbers(value) for name, value in answer.items() if name not in CIRCUMSTANCES}
    return list(map(numbers, answer)) if isinstance(answer, list) else answer


def test_the_committed_specification_is_not_stale():
    is_current = (ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8") == TEXT
    assert is_current, "run `make openapi`"


def test_operation_ids_are_chosen_and_distinct():
    ids = [operation["operationId"] for methods in PATHS.values() for operation in methods.values()]

    assert len(set(ids)) == len(ids)
    # FastAPI's own ids are made of the path, and change with it.
    assert all(re.fullmatch("[a-z_]+", id) and "v1" not in id for id in ids)


@pytest.mark.parametrize("path", POSTS)
def test_each_example_works_and_what_it_stores_can_be_read_and_deleted(client, path):
    assert examples(path)
    item = f"{path}/{{id}}"
    for example in examples(path):
        answer = conforming(client.post(path, json=example), path)
        for method in ("get", "delete"):
            if method in PATHS.get(item, ()):
                conforming(client.request(method, item.format(id=answer["id"])), item)


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.kind)
def test_each_kind_of_job_gives_exactly_the_direct_routes_answer(make_client, redis_server, operation):
    reference = f"#/components/schemas/{operation.request.__name__}"
    (path,) = [path for path in POSTS if json_body(path)["schema"].get("$ref") == reference]
    request = examples(path)[0]

    direct = make_client(threads=1).post(path, json=request).json()
    redis_server.client.flushall()
    result = run_job(make_client(threads=3, worker_in_serve=True), operation.kind, request)

    assert numbers(result) == numbers(direct)


def test_the_docs_load_nothing_from_elsewhere(client):
    page = client.get("/docs").text
    files = re.findall(r'(?:src|href)="([^"]+)"', page)

    assert len(files) >= 2
    assert "://" not in page
    assert {client.get(file).status_code for file in files} == {200}


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_specification(redis_server, tmp_path):
    checks = ["not_a_server_error", "status_code_conformance", "content_type_conformance"]
    checks += ["response_headers_conformance", "response_schema_conformance"]
    limits = {"max_direct_seconds": 0.3, "max_job_seconds": 0.3}
    with Server(redis_url=redis_server.url, **UNHURRIED | limits) as server:
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            f"{server.wait_until_ready().url}/openapi.json",
        ]
        command += ["--checks", ",".join(checks), "--phases", "examples,fuzzing", "--max-examples", "12"]
        command += ["--seed", "1", "--generation-database", "none", "--suppress-health-check", "all"]
        command += ["--request-timeout", "240", "--no-shrink", "--no-color"]
        report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert report.returncode == 0, report.stdout + report.stderr
