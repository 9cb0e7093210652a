"""The tests run on the installed wheel, beside the command that native/build made. Their data is generated."""
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[3]
COMMAND = ROOT / "artifacts" / "native" / "bfgs-admm"


def run(*arguments, ranks=None):
    """What a command prints; it must succeed."""
    launcher = [] if ranks is None else [
        "mpirun.openmpi", "--allow-run-as-root", "--host", f"localhost:{ranks}", "--bind-to", "none", "--mca", "pml",
        "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", "1",
        "-n", ranks]
    done = subprocess.run(
        [*map(str, [*launcher, *arguments])], capture_output=True, text=True, timeout=120, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def command(*arguments, ranks=None):
    return json.loads(run(COMMAND, *arguments, "--json", *["--mpi"][:ranks or 0], ranks=ranks))


def policies(rows=600, seed=0):
    """Features with a category and a column of years, weights, an exposure, and a label for each loss."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame({
        "age": random.normal(size=rows),
        "year": random.integers(2001, 2025, rows),
        "region": random.choice(["east", "north", "south", "west"], rows),
        "garage": random.random(rows) < 0.4,
        "w": random.uniform(0.5, 3, rows),
        "years": random.uniform(0.2, 2, rows),
    })
    z = 0.5 * table.age + 0.03 * (table.year - 2012) + 0.6 * (table.region == "south") - 0.4 * table.garage
    mean = table.years * np.exp(z)
    table["squared"] = z + np.log(table.years) + random.normal(size=rows) * (1 + np.abs(table.age))
    table["logistic"] = (random.random(rows) < mean / (1 + mean)).astype(int)
    table["poisson"] = random.poisson(mean)
    table["gamma"] = random.gamma(2, 500 * mean)
    table["tweedie"] = table.gamma * (random.random(rows) < 0.3)
    table["negative-binomial"] = random.poisson(random.gamma(2, mean))
    table["multinomial"] = np.array(["high", "low", "mid"])[
        np.argmax(np.outer(z, [1, -1, 0]) + random.gumbel(size=(rows, 3)), axis=1)]
    return table


FEATURES = ["age", "year", "region", "garage"]


@pytest.fixture(scope="session")
def table():
    return policies()
