"""The Docker files, without an engine: validated, and their commands run as plain processes."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from service.store.embedded import PERSISTENCE
from tests.service.processes import (
    PATIENCE,
    ROOT,
    Process,
    RedisServer,
    clean_environment,
    free_port,
    run_job,
    wait_until,
)
from tests.service.samples import PRICE

DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_compose_accepts_the_file():
    if not shutil.which("docker-compose"):
        pytest.skip("needs docker-compose, which validates the file without an engine")
    subprocess.run(["docker-compose", "config", "--quiet"], cwd=ROOT, check=True)


def test_only_the_api_is_published_and_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}

    assert published == {"api": ["127.0.0.1:8000:8000"]}
    assert "container_name" not in SERVICES["worker"], "a name would stop --scale"
    assert SERVICES["redis"]["volumes"] == ["redis-data:/data"]


def test_redis_has_the_persistence_of_the_embedded_server():
    options = SERVICES["redis"]["command"][1:]

    assert dict(zip(options[::2], options[1::2], strict=True)).items() >= {
        (f"--{name}", value) for name, value in PERSISTENCE.items()
    }


def test_the_image_compiles_and_runs_as_a_user_who_is_not_root():
    user = re.search(r"^USER (\d+)$", DOCKERFILE, re.MULTILINE)

    assert int(user[1]) > 0
    assert user.end() < DOCKERFILE.index('RUN ["clearrisk", "compile"]')


def test_the_services_commands_settings_and_health_checks_work_together(tmp_path):
    here = {"0.0.0.0": "127.0.0.1", "8000": free_port(), "9100": free_port()}

    def local(text):
        """With its variables' defaults, and this machine's addresses for the containers'."""
        text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text)
        return re.sub("|".join(map(re.escape, here)), lambda found: str(here[found[0]]), text)

    def is_healthy(name):
        _, _, *arguments = map(local, SERVICES[name]["healthcheck"]["test"])
        assert processes[name].running, processes[name].output
        check = subprocess.run([sys.executable, *arguments], env={}, capture_output=True, check=False)
        return check.returncode == 0

    (program,) = json.loads(re.search(r"^ENTRYPOINT (.*)$", DOCKERFILE, re.MULTILINE)[1])
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(tmp_path, *map(local, SERVICES["redis"]["command"][1:])))
        here["redis:6379"] = f"127.0.0.1:{redis.port}"
        processes = {}
        for name in ("api", "worker"):
            command = [Path(sys.executable).with_name(program), *map(local, SERVICES[name]["command"])]
            settings = {key: local(value) for key, value in SERVICES[name]["environment"].items()}
            processes[name] = stack.enter_context(Process(command, clean_environment() | settings, tmp_path))
        wait_until(lambda: is_healthy("api") and is_healthy("worker"), every=0.5)

        with httpx.Client(base_url=local("http://127.0.0.1:8000"), timeout=PATIENCE, trust_env=False) as http:
            assert run_job(http, "vanilla", PRICE) == http.post("/v1/price/vanilla", json=PRICE).json()
            assert http.get("/health/live", headers={"Host": "other.example"}).status_code == 403
