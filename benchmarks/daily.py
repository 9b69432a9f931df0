"""The default daily estimator against MedRV, and its growth."""

import sys
import tracemalloc
from functools import partial

import numpy as np
from baselines import cpu_seconds

import tsvol

MOST_GROWTH = 1.25  # of the time a return, from a million returns to ten million
MOST_BYTES = 1e9
MOST_SLOWING = 30  # of a year of minutes, against MedRV


def main():
    market = tsvol.Market(jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5), price=200)
    year = partial(tsvol.integrated_variance, market.simulate(252, rng=0).returns)
    alone = cpu_seconds(year)
    slowing = alone / cpu_seconds(partial(year, method="medrv"))
    print(f"a year of minutes: {slowing:.1f} x MedRV (target {MOST_SLOWING} at most)")
    print(f"with its verdicts: {cpu_seconds(lambda: year().notes) / alone:.1f} x that")
    missed = slowing > MOST_SLOWING
    for per_day in (390, 4680):
        each = []
        for parts in (1, 10):
            days = 10**6 // per_day
            returns = np.vstack(
                [market.simulate(days, per_day, rng=k).returns for k in range(parts)]
            )
            ours = cpu_seconds(partial(tsvol.integrated_variance, returns), repeats=1)
            plain = cpu_seconds(
                partial(tsvol.integrated_variance, returns, method="medrv"), repeats=1
            )
            ratio = ours / plain
            each.append(ours / returns.size)
            print(f"{len(returns):>6,} days of {per_day:>5,}: {ours:.2f} s, {ratio:.1f} x MedRV")
        tracemalloc.start()
        tsvol.integrated_variance(returns)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        growth = each[1] / each[0]
        print(f"growth of the time a return: {growth:.2f} (target {MOST_GROWTH} at most)")
        print(f"peak memory: {peak / 1e9:.2f} GB (target {MOST_BYTES / 1e9:g} at most)")
        missed |= growth > MOST_GROWTH or peak > MOST_BYTES
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
