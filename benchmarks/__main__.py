"""Run every benchmark, or those named: `python -m benchmarks vanilla matrix`."""

import subprocess
import sys
from pathlib import Path

available = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
names = sys.argv[1:] or available
if unknown := set(names) - set(available):
    sys.exit(f"No benchmark named {', '.join(sorted(unknown))}. Choose from: {', '.join(available)}.")
failed = False
for name in names:
    print(f"\n== {name}", flush=True)
    # A process each, so that one's memory and caches don't show in the next.
    command = f"from benchmarks.bench_{name} import main; main()"
    failed |= subprocess.run([sys.executable, "-c", command], check=False).returncode != 0
sys.exit(failed)
