"""Speed and accuracy beside a peer. Each `bench_*.py` has a `main()`; `python -m benchmarks` runs them."""

import os

# One core each: keep BLAS from spreading over more.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
