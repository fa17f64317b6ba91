"""openapi/openapi.json against the service that it describes."""

import json
import re
import subprocess
import sys

import jsonschema_rs
import pytest

from service.api.jobs.kinds import OPERATIONS
from service.app import create_app
from service.settings import Settings
from service.web.specification import specification_text
from tests.service.processes import ROOT, UNHURRIED, Server, run_job

TEXT = specification_text(create_app(Settings()))
DOCUMENT = json.loads(TEXT)
PATHS = DOCUMENT["paths"]
POSTS = [path for path in PATHS if "post" in PATHS[path]]
# What tells of the cache or the clock, and not of the numbers.
CIRCUMSTANCES = {"cached", "cells_priced", "seconds"}


def bodies(path):
    return PATHS[path]["post"]["requestBody"]["content"]


def examples(path):
    """Each as the arguments of a POST."""
    return [
        {"json" if media_type == "application/json" else "content": example["value"]}
        for media_type, body in bodies(path).items()
        for example in body.get("examples", {}).values()
    ]


def conforming(response, path):
    """The body of a success, which must be as the specification says."""
    assert response.is_success, response.text
    described = PATHS[path][response.request.method.lower()]["responses"][str(response.status_code)]
    if "application/json" not in described.get("content", ()):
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


def schemas_in(node):
    if isinstance(node, dict) and (isinstance(node.get("type"), str) or "anyOf" in node):
        yield node
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(child, dict | list) and key not in ("examples", "default"):
            yield from schemas_in(child)


def test_nothing_is_left_that_breaks_java_or_go():
    """`make check-clients` compiles them. This is the part of it that needs no tools."""
    for schema in schemas_in(DOCUMENT):
        if schema.get("type") in ("number", "integer"):
            assert schema["format"] in ("double", "int64"), schema
        if sum(member.get("type") != "null" for member in schema.get("anyOf", ())) > 1:
            assert schema["allOf"] == [{}], schema
            assert "default" not in schema


def test_every_route_works_with_its_example_or_with_what_an_example_stored(client):
    tried = set()

    def call(method, path, id="", **arguments):
        tried.add((method, path))
        return conforming(client.request(method, path.format(id=id), **arguments), path)

    answers = {path: call("post", path, **example) for path in POSTS for example in examples(path)}
    instrument = examples("/v1/matrices")[0]["json"]["instruments"][0]["id"]
    call("get", "/v1/matrices/{id}/rows", answers["/v1/matrices"]["id"], params={"instrument": instrument})
    call("delete", "/v1/margin/matrices/{id}", answers["/v1/margin"]["matrices_id"])
    for collection in ("/v1/matrices", "/v1/histories", "/v1/jobs"):
        for method in ("get", "delete"):
            call(method, collection + "/{id}", answers[collection]["id"])
    for path in PATHS:
        if "get" in PATHS[path] and "{" not in path:
            call("get", path)

    assert tried == {(method, path) for path in PATHS for method in PATHS[path]}


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.kind)
def test_each_kind_of_job_gives_exactly_the_direct_routes_answer(make_client, redis_server, operation):
    schema = {"$ref": f"#/components/schemas/{operation.request.__name__}"}
    (path,) = [path for path in POSTS if bodies(path).get("application/json", {}).get("schema") == schema]
    request = examples(path)[0]["json"]

    direct = make_client(threads=1).post(path, json=request).json()
    redis_server.client.flushall()
    result = run_job(make_client(threads=3, worker_in_serve=True), operation.kind, request)

    assert numbers(result) == numbers(direct)


def test_the_docs_load_nothing_from_elsewhere_or_outside_a_prefix(client):
    page = client.get("/docs").text
    files = re.findall(r'(?:src|href)="([^"]+)"', page)

    assert len(files) >= 2
    assert "://" not in page
    assert not any(address.startswith("/") for address in [*files, *re.findall(r"url: '(.*)'", page)])
    assert client.get("/docs/openapi.json").json()["servers"] == [{"url": ".."}]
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
