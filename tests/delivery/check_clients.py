"""`make check-clients`: clients generated from openapi/openapi.json each price an option and run a job."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.delivery.environments import Environment, run
from tests.service.processes import ROOT, UNHURRIED, Server

SPECIFICATION = ROOT / "openapi" / "openapi.json"
PROGRAMS = Path(__file__).with_name("clients")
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
