"""`make check-install`: a built wheel, and pip's install from git, each serve from outside the checkout."""

import re
import shutil
import sys
import zipfile

import pytest

from tests.delivery.environments import Environment, run
from tests.service.processes import ROOT, UNHURRIED, Server, run_job
from tests.service.samples import PRICE

PACKAGES = ("clearrisk", "pricing", "risk", "service")
IMPORT_ALL = f"""
import importlib, pkgutil
for package in map(importlib.import_module, {PACKAGES}):
    assert "site-packages" in package.__file__
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
"""


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """It gets only the dependencies that the project declares."""
    return Environment(tmp_path_factory.mktemp("environment"))


def tracked(*paths):
    return run("git", "ls-files", *paths, cwd=ROOT).splitlines()


def check_serves(environment, requirement, folder):
    environment.pip("uninstall", "--yes", "clearrisk")
    environment.install("--constraint", ROOT / "constraints.txt", requirement)
    run(environment.bin / "python", "-c", IMPORT_ALL, cwd=folder)
    command = [environment.bin / "clearrisk"]
    with Server(command=command, cwd=folder, data_dir=folder / "data", **UNHURRIED) as server:
        http = server.wait_until_ready().http
        # The Black-Scholes put with S = K = 100, r = 5%, σ = 20%, one year.
        assert run_job(http, "vanilla", PRICE)["results"][0]["price"] == pytest.approx(5.5735, abs=1e-4)
        for page in ("/", "/docs"):
            files = re.findall(r'(?:src|href)="(?!data:|#)([^"]+)"', http.get(page).raise_for_status().text)
            assert files
            assert {http.get(file).status_code for file in files} == {200}


def test_a_wheel_holds_every_file_and_serves(environment, tmp_path):
    source = tmp_path / "source"
    for name in tracked(*PACKAGES, "pyproject.toml", "README.md"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    (wheel,) = tmp_path.glob("clearrisk-*.whl")

    assert set(tracked(*PACKAGES)) <= set(zipfile.ZipFile(wheel).namelist())
    check_serves(environment, wheel, tmp_path)


def test_an_install_from_git_serves(environment, tmp_path):
    check_serves(environment, f"git+{ROOT.as_uri()}", tmp_path)
