"""Search for the constants of the two classical estimators of Y, and check the package's choice.

No setting here is one that the book reports. A score is the root MSE over the four indices, as a
geometric mean over the other settings.
"""

import inspect
import itertools
import sys
from functools import partial

import numpy as np

import tsvol
from tsvol.estimators.rivals.activity import count_ratio, exponent_ratio
from tsvol.studies.comparison import Setting

PATHS, SEED = 30, 555
MOST_EXCESS = 1.05  # of the chosen constants' score over the best one
GRIDS = {
    count_ratio: itertools.product((2, 2.5, 3, 3.6, 4.5), (1.5, 2, 3, 4)),
    exponent_ratio: [(0.4, 2), (0.15, 3), (0.06, 4), (0.1, 4), (0.14, 4), (0.05, 6)],
}
SETTINGS = {
    f"{sigma} {n} {Y}": Setting(tsvol.Levy(sigma, tsvol.CGMY(C, 3, 3, Y)), n)
    for sigma, C in ((0.15, 0.02), (0.3, 0.05), (0.5, 0.03))
    for n in (3_000, 30_000, 150_000)
    for Y in (1.15, 1.4, 1.6, 1.85)
}


def main():
    missed = False
    for function, grid in GRIDS.items():
        tried = {f"{a:g}, {k:g}": partial(function, multiple=a, ratio=k) for a, k in grid}
        found = tsvol.compare(tried, SETTINGS, parameter="Y", paths=PATHS, seed=SEED, workers=-1)
        mse = found.to_frame()["mse"].unstack()
        scores = np.exp(np.log(mse.groupby(lambda name: name.rpartition(" ")[0]).mean()).mean() / 2)
        defaults = inspect.signature(function).parameters
        chosen = f"{defaults['multiple'].default:g}, {defaults['ratio'].default:g}"
        excess = scores[chosen] / scores.min()
        print(scores.sort_values().rename_axis("multiple, ratio").round(3).to_string())
        print(f"{function.__name__}: {excess:.2f} times the best, at most {MOST_EXCESS}")
        missed |= excess > MOST_EXCESS
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
