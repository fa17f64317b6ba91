"""Running tools, and fresh virtual environments to install them in."""

import subprocess
import sys
import venv


def run(*command, **options):
    """The command's standard output. It must succeed."""
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}\n{done.stderr}"
    return done.stdout


class Environment:
    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.bin = folder / "bin"

    def install(self, *arguments):
        self.pip("install", "--no-compile", *arguments)

    def pip(self, *arguments):
        run(
            sys.executable,
            "-m",
            "pip",
            "--disable-pip-version-check",
            "--python",
            self.bin / "python",
            *arguments,
        )
