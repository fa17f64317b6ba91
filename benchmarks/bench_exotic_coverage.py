"""How often the 95% interval between both bounds holds the true price, over 200 seeds."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.exotics import max_call, put
from benchmarks.harness import report
from pricing.exotic.effort import Effort
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.price import price

SEEDS = 200
ONE_ASSET, TWO_ASSETS = put(100.0, 100.0, 0.2, 0.05, 1.0, 5), max_call(2, 3, correlation=0.3)
RUNS = (
    ("lsm, stopping rule", TWO_ASSETS, "lsm", None),
    ("lsm, value function", TWO_ASSETS, "lsm", LsmSettings(dual="value_function")),
    ("regression_later", TWO_ASSETS, "regression_later", None),
    ("parametric", ONE_ASSET, "parametric", None),
    ("random_tree", TWO_ASSETS, "random_tree", None),
    ("mesh", TWO_ASSETS, "mesh", None),
)


def main() -> None:
    threadpool_limits(1, "blas")
    for name, contract, method, settings in RUNS:
        truth = price(contract, "lattice", effort=Effort(accuracy="high")).price
        efforts = (Effort(accuracy="fast", upper_bound=True, seed=seed) for seed in range(SEEDS))
        low, high = np.array(
            [price(contract, method, settings, each).confidence_interval for each in efforts]
        ).T
        held = np.mean((low <= truth) & (truth <= high))
        report(
            name,
            f"holds {truth:.4f} for {held:.1%} of seeds, {np.mean(high - low):.4f} wide",
            "93%",
            held >= 0.93,
        )
