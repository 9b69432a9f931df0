"""The default estimator's coverage and mean squared error, at 400 paths a case."""

import sys

import pandas as pd

import tsvol
from tsvol.studies import league, printed

PATHS, SEED = 400, 8128
LEAST_COVERAGE = [0.85, 0.6, 0.85, 0.85, 0.6]  # of the first five mixed cases
BELOW_PRINTED = [1, 4, 5]  # the cells of Tables 2, 5 and 6


def short_samples():
    """The coverage of σ² on Brownian motion, by the number of returns."""
    options = {"paths": 3 * PATHS, "seed": SEED, "workers": -1, "strict": True}
    found = {
        n: tsvol.compare("likelihood", tsvol.Levy(0.2), n=n, **options) for n in (50, 100, 500)
    }
    return pd.Series({n: each.to_frame()["coverage"].item() for n, each in found.items()})


def main():
    options = {"paths": PATHS, "seed": SEED, "workers": -1}
    priors = {"default": tsvol.Prior(), "one kind": tsvol.Prior(finite_variation=0, large_jumps=0)}
    mixed = league.coverage_study(league.mixed_cases(), priors, **options)
    print(mixed.sort_index(level=0, sort_remaining=False).round(3).to_string(), flush=True)

    found = league.run_league(few_paths=40, **options)
    table = found.settings[["design", "sigma", "n", "Y", "jumps"]]
    table = table.join(found.intervals()[["coverage", "Y_coverage", "Y_width"]])
    six = table[:6].assign(mse=found.mse()["likelihood"])
    six["printed"] = [printed.table(k).loc["sigma2_final", "mse"] for k in range(1, 7)]
    print(six.to_string(float_format="{:.3g}".format), table[6:].round(3).to_string(), sep="\n")
    standings, errors = found.standings()
    print(standings.join(errors.add_suffix(" ±")).round(2).to_string())
    short = short_samples()
    print("coverage on few Brownian returns:", short.round(3).to_dict())

    ours = mixed.loc["default"].loc[list(league.mixed_cases())]
    to_rival = 1 / standings.drop("likelihood").min()
    of_Y = table.groupby("Y")["Y_coverage"].min()
    held = {
        "coverage in the mixed cases": all(ours["coverage"][:5] >= LEAST_COVERAGE),
        "mean within 5% in the first of them": abs(ours["mean"].iloc[0] - 1) <= 0.05,
        "coverage of 90% in the six cells": all(six["coverage"] >= 0.9),
        "below the printed MSE in Tables 2, 5 and 6": all(
            (six["mse"] < six["printed"])[BELOW_PRINTED]
        ),
        f"MSE {to_rival['paper']:.2f} of the best rival's in the six cells, at most 0.65": to_rival[
            "paper"
        ]
        <= 0.65,
        f"MSE {to_rival['wide']:.2f} of the best rival's on the wide grid, at most 0.55": to_rival[
            "wide"
        ]
        <= 0.55,
        f"coverage of Y {of_Y[1.1]:.0%} at Y = 1.1, at least 85%": of_Y[1.1] >= 0.85,
        "coverage of Y of 90% for Y from 1.2 to 1.8": all(of_Y.loc[1.2:1.8] >= 0.9),
        "coverage of 90% on 500 Brownian returns, where the warning stops": short[500] >= 0.9,
    }
    for target, met in held.items():
        print("held:  " if met else "MISSED:", target)
    return int(not all(held.values()))


if __name__ == "__main__":
    sys.exit(main())
