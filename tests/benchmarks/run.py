"""`make bench` runs every speed benchmark; `make bench ONLY=reading_speed` runs one module."""

import importlib
import os
import platform
import sys
from importlib.metadata import version

SPEED = [
    "selection_speed",
    "robust_speed",
    "resampling_speed",
    "simulation_speed",
    "reading_speed",
    "lasso_speed",
    "guided_speed",
    "design_speed",
    "question_speed",
    "additive_speed",
    "polychoric_speed",
]

if __name__ == "__main__":
    libraries = ("numpy", "scipy", "pandas", "statsmodels", "pingouin", "scikit-learn")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in libraries))
    for module in sys.argv[1:] or SPEED:
        print(f"\n{module}", flush=True)
        importlib.import_module(module).run()
