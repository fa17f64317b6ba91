"""Keep what this release stores, for later ones to open: `python -m tests.service.store.make_fixture NAME`.

Run it whenever a stored format or a recipe's schema changes. Never change or remove a released fixture.
"""

import base64
import json
import sys
import tempfile
from pathlib import Path

from service.store.connection import BLOCK_PREFIX
from tests.service import samples
from tests.service.processes import UNHURRIED, RedisServer, Server, Worker, submit_job, wait_for_job

FIXTURES = Path(__file__).with_name("fixtures")
API_KEYS = "desk:fixture-key,other:other-key"
DESK = {"Authorization": "Bearer fixture-key"}


def dump(client):
    """Commands that store every key again, in any version of Redis. Each argument is in base64."""
    arguments = {
        b"hash": lambda key: [b"hset", key, *(word for pair in client.hgetall(key).items() for word in pair)],
        b"set": lambda key: [b"sadd", key, *sorted(client.smembers(key))],
        b"list": lambda key: [b"rpush", key, *client.lrange(key, 0, -1)],
        b"zset": lambda key: [
            *(b"zadd", key),
            *(word for name, score in client.zscan_iter(key) for word in (repr(score).encode(), name)),
        ],
    }
    keys = sorted(key for key in client.scan_iter() if not key.startswith(BLOCK_PREFIX.encode()))
    keys = [key for key in keys if client.type(key) in arguments]
    return [
        " ".join(base64.b64encode(word).decode() for word in arguments[client.type(key)](key)) for key in keys
    ]


def restore(client, commands):
    for command in commands:
        client.execute_command(*map(base64.b64decode, command.split(" ")))


def margin(history):
    """Under the methodology whose figures never change."""
    return samples.margin(history) | {"policy": {"methodology": 1}}


def record(redis, http):
    def post(path, request):
        return http.post(path, json=request).raise_for_status().json()

    history = post("/v1/histories", samples.history())["id"]
    recipes = [
        samples.matrix(),
        samples.book() | {"scenarios": {"model": "filtered_historical", "history": history}},
    ]
    by_id = [("/v1/risk", samples.risk(post("/v1/matrices", recipe)["id"])) for recipe in recipes]
    matrices = post("/v1/margin", margin(history))["matrices_id"]
    by_id.append(("/v1/margin", {"matrices_id": matrices, "portfolios": samples.PORTFOLIOS}))
    updated = post("/v1/margin", by_id[-1][1] | {"updates": {"spots": {"A": 101}}})["matrices_id"]
    by_id.append(("/v1/margin", {"matrices_id": updated, "portfolios": samples.PORTFOLIOS}))

    # The failing job's history is gone by the time that a worker comes to it.
    lost = post("/v1/histories", samples.history(seed=1))["id"]
    ended = [submit_job(http, "margin", margin(id)) for id in (history, lost, history)]
    http.delete(f"/v1/histories/{lost}")
    http.delete(f"/v1/jobs/{ended[2]}")
    with Worker(redis_url=redis.url, **UNHURRIED):
        jobs = [wait_for_job(http, id) for id in ended]
    waiting = submit_job(http, "risk", by_id[0][1])
    return {
        "history": http.get(f"/v1/histories/{history}").json(),
        "requests": [
            {"path": path, "request": body, "results": post(path, body)["results"]} for path, body in by_id
        ],
        "ended_jobs": jobs,
        "waiting_job": {"id": waiting, "results": post(*by_id[0])["results"]},
        "redis": dump(redis.client),
    }


def main(name):
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisServer(folder) as redis,
        Server(redis_url=redis.url, api_keys=API_KEYS, **UNHURRIED) as server,
    ):
        server.wait_until_ready().http.headers.update(DESK)
        fixture = record(redis, server.http)
    with (FIXTURES / f"{name}.json").open("x") as file:
        file.write("{\n" + ",\n".join(f'"{part}": {json.dumps(fixture[part])}' for part in fixture) + "\n}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
