"""Runs the embedded server for as long as any process uses it, however those processes end.

    python keeper.py SERVER_LOCK_FD USERS_LOCK_PATH SOCKET_PATH COMMAND...

Each user holds a shared lock on one file, so getting the exclusive lock means that the last has gone. This
file is run as a script, and imports the standard library alone so that it starts at once.
"""

import fcntl
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

_SNAPSHOT_SECONDS = 10.0


def _snapshot(socket_path: str) -> None:
    """Rewrite the append-only file from memory, so that the blocks, which skip it, are kept too."""
    deadline = time.monotonic() + _SNAPSHOT_SECONDS
    with suppress(OSError), socket.socket(socket.AF_UNIX) as server:
        server.settimeout(1.0)
        server.connect(socket_path)
        server.sendall(b"BGREWRITEAOF\r\n")
        server.recv(1024)
        while time.monotonic() < deadline:
            server.sendall(b"INFO persistence\r\n")
            if b"aof_rewrite_in_progress:1" not in server.recv(65536):
                return
            time.sleep(0.02)


def _stop_when_unused(server: "subprocess.Popen[bytes]", users_lock: str, socket_path: str) -> None:
    with open(users_lock, "ab") as users:
        fcntl.flock(users, fcntl.LOCK_EX)
        _snapshot(socket_path)
        server.terminate()
        # The lock is held to the end, so that a newcomer doesn't join a server that is stopping.
        server.wait()


def main() -> int:
    server_lock, users_lock, socket_path, *command = sys.argv[1:]
    # The server inherits the lock, so no second one can start on its files even if this process is killed.
    server = subprocess.Popen(command, pass_fds=[int(server_lock)])
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    threading.Thread(target=_stop_when_unused, args=(server, users_lock, socket_path), daemon=True).start()
    return server.wait()


if __name__ == "__main__":
    sys.exit(main())
