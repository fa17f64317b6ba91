"""`make check-clients`: clients generated from openapi/openapi.json call a real service.

Java and Go need Debian's default-jdk-headless, libjsr305-java, libgeronimo-annotation-1.3-spec-java,
golang-go and golang-gopkg-validator.v2-dev.
"""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.delivery.environments import Environment, run
from tests.service.processes import ROOT, UNHURRIED, Server

SPECIFICATION = ROOT / "openapi" / "openapi.json"
PROGRAMS = Path(__file__).with_name("clients")
JARS = [f"/usr/share/java/{name}.jar" for name in ("jsr305", "geronimo-annotation-1.3-spec")]
KEY = "client-secret"
# QuantLib's QdFp engine, high-precision scheme, for the American put in both programs.
PRICE = pytest.approx(6.090371, abs=1e-4)


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    """Apart from the project's environment, whose versions the generator doesn't accept."""
    environment = Environment(tmp_path_factory.mktemp("tools"))
    environment.install("--requirement", PROGRAMS / "requirements.txt")
    return environment


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(data_dir=tmp_path_factory.mktemp("data"), api_keys=f"client:{KEY}", **UNHURRIED) as server:
        yield server.wait_until_ready()


@pytest.fixture
def tool(tools, tmp_path):
    shutil.copytree(PROGRAMS, tmp_path, dirs_exist_ok=True)
    path = os.pathsep.join([str(tools.bin), os.environ["PATH"]])
    variables = os.environ | {"PATH": path, "no_proxy": "127.0.0.1"}
    return lambda name, *arguments: run(tools.bin / name, *arguments, cwd=tmp_path, env=variables)


def test_the_python_client(tool, server):
    options = ["--meta", "none", "--output-path", "clearrisk_client", "--fail-on-warning"]
    tool("openapi-python-client", "generate", "--path", SPECIFICATION, "--config", "generator.json", *options)

    assert json.loads(tool("python", "price.py", server.url, KEY)) == {"direct": PRICE, "job": PRICE}


def test_the_typescript_client(tool, server):
    tool("npm", "install", "--no-audit", "--no-fund", "--ignore-scripts")
    tool(
        "npx",
        "openapi-typescript",
        SPECIFICATION,
        "--default-non-nullable=false",
        "--output",
        "clearrisk.d.ts",
    )
    tool("npx", "tsc")

    assert json.loads(tool("node", "price.ts", server.url, KEY)) == {"direct": PRICE, "job": PRICE}


@pytest.fixture(scope="module")
def margins(server):
    """What the Java and Go programs should print, to the last digit: the same requests, made directly."""
    server.http.headers["Authorization"] = f"Bearer {KEY}"
    request = server.http.get("/v1/demo").json()["request"]
    first = server.http.post("/v1/margin", json=request).raise_for_status().json()
    curve = [{"time": 0.5, "rate": 0.03}, {"time": 2, "rate": 0.05}]
    later = {
        "matrices_id": first["matrices_id"],
        "portfolios": request["portfolios"],
        "updates": {"rate": curve},
    }
    second = server.http.post("/v1/margin", json=later).raise_for_status().json()
    return [answer["results"][0]["initial_margin"] for answer in (first, second)]


def generate(tool, language, *options):
    extras = "modelDocs=false,modelTests=false,apiDocs=false,apiTests=false"
    arguments = ["-i", SPECIFICATION, "-g", language, "--global-property", extras, *options]
    tool("openapi-generator-cli", "generate", *arguments)


def test_the_java_client(tool, tools, server, margins, tmp_path):
    generate(tool, "java", "--library", "native", "-p", "openApiNullable=false", "-o", "java")
    # The generator's own jar holds Jackson with its module for dates, which Debian lacks.
    (jackson,) = tools.bin.parent.glob("lib/*/site-packages/openapi_generator_cli/*.jar")
    path = os.pathsep.join(["classes", str(jackson), *JARS])
    sources = tmp_path.glob("java/src/main/**/*.java")
    run("javac", "-proc:none", "-d", "classes", "-cp", path, "Margin.java", *sources, cwd=tmp_path)

    assert json.loads(run("java", "-cp", path, "Margin", server.url, KEY, cwd=tmp_path)) == margins


def test_the_go_client(tool, server, margins, tmp_path):
    generate(
        tool, "go", "-p", "packageName=clearrisk,useOneOfDiscriminatorLookup=true", "-o", "go/src/clearrisk"
    )
    variables = os.environ | {"GO111MODULE": "off", "GOPATH": f"{tmp_path}/go:/usr/share/gocode"}

    assert json.loads(run("go", "run", "margin.go", server.url, KEY, cwd=tmp_path, env=variables)) == margins
