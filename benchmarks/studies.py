"""Speed and memory of the studies: `python benchmarks/studies.py`. Exits non-zero on a miss.

Every ratio is of processor time, in this one process, on one core.
"""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

import numpy as np
import threadpoolctl
from baselines import cpu_seconds, scipy_five_steps, scipy_returns

import tsvol
from tsvol.estimators.realized import medrv
from tsvol.studies import printed
from tsvol.studies.constant_volatility import simulate_cell
from tsvol.studies.verdicts import paper_model
from tsvol.theory import optimal_threshold

N = 19656
PEAK = """
import resource, sys
from tsvol.models.heston import Heston
from tsvol.studies.constant_volatility import simulate_cell
from tsvol.studies.stochastic_volatility import simulate_days
from tsvol.studies.verdicts import paper_model
model, paths = paper_model(0.2, 1.5), int(sys.argv[2])
if sys.argv[1] == "Table 2":
    simulate_cell(model, paths=paths, cache=False)
else:
    simulate_days(Heston(jumps=model.jumps), paths=paths, cache=False)
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def report(name, figure, target, met):
    print(f"{name:<58}{figure:>10.3g}   target {target:<8}{'met' if met else 'MISSED'}")
    return met


def table_cell(sigma, Y):
    """All 13 rows from our study, against the baseline's ten rows of the five steps."""
    model, rng = paper_model(sigma, Y), np.random.default_rng(0)

    def plain():
        for _ in range(25):
            scipy_five_steps(scipy_returns(sigma, printed.SETTING["C"], Y, N, 1.0, rng))

    ours = (
        cpu_seconds(lambda: simulate_cell(model, improved=False, paths=200, cache=False), 2) / 200
    )
    ratio = cpu_seconds(plain, 1) / 25 / ours
    name = f"table cell σ={sigma}, Y={Y} ({ours * 1e3:.1f} ms a path): times faster"
    return report(name, ratio, "≥ 10", ratio >= 10)


def median_measure(returns, T):
    return medrv(returns) / T


def default_fit(returns, T):
    return tsvol.estimate(returns, T=T)


def comparison(name, estimator, paths):
    """`compare` with its scores and an empty cache, against a loop that gathers the same values.

    A process reads tsvol's source once for the cache's key; the best of several runs omits that.
    """
    model = paper_model(0.2, 1.5)

    def plain():
        rng, found = np.random.default_rng(0), []
        for _ in range(paths):
            fit = estimator(model.simulate(N, rng=rng), 1.0)
            found.append((fit.sigma2, *fit.conf_int()) if hasattr(fit, "sigma2") else fit)

    def ours():
        with TemporaryDirectory() as os.environ["TSVOL_CACHE"]:
            tsvol.compare([name], model, paths=paths).to_frame()

    least = np.min([[cpu_seconds(call, 1) for call in (ours, plain)] for _ in range(9)], axis=0)
    ratio, each = least[0] / least[1], 1e3 * least[1] / paths
    label = f"compare, {estimator.__name__} ({each:.1f} ms a path): over a plain loop"
    return report(label, ratio, "≤ 1.1", ratio <= 1.1)


def cgmy_path(Y, n):
    """All of `Levy.simulate`, once the sampler's tables are built for this law and step.

    A return takes two normal draws, one for each of its parts, so the ratio cannot be below 2.
    """
    model, rng, calls = paper_model(0.2, Y), np.random.default_rng(0), max(1, 500_000 // n)

    def seconds(call):
        return cpu_seconds(lambda: [call().size for _ in range(calls)], 1) / calls

    pair = (lambda: model.simulate(n, T=n / N, rng=rng), lambda: rng.standard_normal(n))
    ours, normal = np.min([[seconds(call) for call in pair] for _ in range(25)], axis=0)
    name = f"Levy.simulate({n}), Y={Y} ({ours / n * 1e9:.0f} ns): in normal draws"
    return report(name, ours / normal, "≤ 3.5", ours / normal <= 3.5)


def exact_threshold():
    """Against the change-of-measure Monte Carlo, with as many draws as 0.1% takes."""
    model, pilot = paper_model(0.2, 1.5), 500_000
    found = [optimal_threshold(model, N, method="monte-carlo", draws=pilot, rng=0)]
    draws = int(pilot * (found[0].standard_error / found[0] / 1e-3) ** 2)
    slow = cpu_seconds(
        lambda: found.append(optimal_threshold(model, N, method="monte-carlo", draws=draws, rng=1)),
        1,
    )
    # A new model each time, so that nothing is reused from an earlier call.
    Ys = iter(1.5 + 1e-9 * np.arange(1, 8))
    ratio = slow / cpu_seconds(lambda: optimal_threshold(paper_model(0.2, next(Ys)), N), 7)
    error = found[-1].standard_error / found[-1]
    name = f"exact threshold (Monte Carlo error {error:.3%}): times faster"
    return report(name, ratio, "≥ 100", ratio >= 100)


def memory(study, few, many):
    """The peak resident memory of a new process that runs the study."""
    small, large = (
        int(subprocess.check_output([sys.executable, "-c", PEAK, study, str(paths)])) / 1e9
        for paths in (few, many)
    )
    growth = large / small
    return [
        report(f"{study}, {many} paths: peak memory in GB", large, "< 2", large < 2),
        report(f"{study}: that over the peak at {few} paths", growth, "≤ 1.15", growth <= 1.15),
    ]


def main():
    with threadpoolctl.threadpool_limits(1):
        met = [table_cell(*cell) for cell in printed.CELLS]
        met += [cgmy_path(Y, n) for n in (N, 2_000_000) for Y in (1.35, 1.7)]
        met += [exact_threshold(), comparison("likelihood", default_fit, 200)]
        met += [comparison(f"{__file__}:median_measure", median_measure, 1000)]
    met += memory("Table 2", 200, 2000) + memory("Table 7", 10, 40)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
