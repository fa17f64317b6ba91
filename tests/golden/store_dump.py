"""A store as the commands that fill it again, in any version of Redis. Each argument is in base64."""

import base64

import redis


def dump(url):
    """Of the cached blocks, which a new engine never reads, only two are kept."""
    with redis.Redis.from_url(url) as client:
        commands = {
            b"string": lambda key: [b"set", key, client.get(key)],
            b"hash": lambda key: [
                b"hset",
                key,
                *(word for pair in client.hgetall(key).items() for word in pair),
            ],
            b"list": lambda key: [b"rpush", key, *client.lrange(key, 0, -1)],
            b"zset": lambda key: [
                *(b"zadd", key),
                *(word for name, score in client.zscan_iter(key) for word in (repr(score).encode(), name)),
            ],
        }
        keys = sorted(client.scan_iter())
        blocks = sorted((key for key in keys if client.type(key) == b"string"), key=client.strlen)
        kept = [key for key in keys if key not in blocks[2:]]
        return [b" ".join(map(base64.b64encode, commands[client.type(key)](key))).decode() for key in kept]


def restore(url, commands):
    with redis.Redis.from_url(url) as client:
        for command in commands:
            client.execute_command(*map(base64.b64decode, command.split(" ")))
