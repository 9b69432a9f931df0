"""The default daily estimator's accuracy, on a seed that played no part in its design."""

import sys
import warnings

import numpy as np

import tsvol
from tsvol.models.market import PLACEBOS, placebo
from tsvol.studies.markets import claims, heston_trial, market_trial, scoreboard

SEED = 33550
RUNS = {"seed": SEED, "workers": -1}
PATHS = {20: 100, 250: 30}  # by the days in a path
SHORT_DAYS, DAY = (26, 39, 78), 125  # returns a day, and the one day that is changed
LARGEST_MAD = {1.5: 1.1e-5, 1.7: 1.6e-5}
FURTHER = {
    "erratic": {"erratic_volatility": 1},
    "steady": {"steady_share": 0.4},
    "follow": {"jumps_follow": 1},
    "all three": {"erratic_volatility": 1, "steady_share": 0.4, "jumps_follow": 1},
}


def cgmy(Y):
    return tsvol.CGMY(0.028, 2.318, 4.025, Y) if Y else None


def accuracy():
    markets = {("default", Y): tsvol.Market(jumps=cgmy(Y)) for Y in (0, 1.5, 1.7)}
    for name, effects in FURTHER.items():
        markets |= {(name, Y): tsvol.Market(jumps=cgmy(Y), **effects) for Y in (0, 1.5)}
    del markets["follow", 0]
    trials = {
        (*key, days): market_trial(market, days, paths=paths, **RUNS)
        for key, market in markets.items()
        for days, paths in PATHS.items()
    }
    board = scoreboard(trials).rename_axis(["market", "Y, or 0", "days"])
    print(board.to_string(), flush=True)
    heston = {Y: heston_trial(tsvol.Heston(jumps=cgmy(Y)), paths=60, **RUNS) for Y in LARGEST_MAD}
    made, held = claims(*trials.values(), *heston.values())
    default = board.sort_index().loc["default"]
    targets = {
        "no jumps: iv ÷ truth is 0.90 to 1.05": default.loc[0, "iv ÷ truth"].between(0.9, 1.05),
        "jumps: the MAD is below MedRV's": default.loc[[1.5, 1.7], "MAD ÷ MedRV's"] < 1,
        "coverage is at least 85%": board["coverage"] >= 0.85,
        f"'stand apart' holds on {held} of {made} paths, at least 90%": held >= 0.9 * made,
    }
    for Y, limit in LARGEST_MAD.items():
        mad = np.median(np.abs(heston[Y]["iv"] - heston[Y]["truth"]))
        targets[f"Table 7, Y = {Y}: the MAD is {mad:.3g}, at most {limit:g}"] = mad <= limit
    return targets.items()


def brownian(rng, per_day):
    return 1e-3 * rng.standard_normal((250, per_day))


def with_day(returns, factor):
    return tsvol.integrated_variance(returns * np.where(np.arange(250) == DAY, factor, 1)[:, None])


def turbulent_days():
    rng = np.random.default_rng([SEED, 1])
    for per_day in SHORT_DAYS:
        for factor in (3, 5, 10):
            truth = 1e-6 * per_day * factor**2
            fits = (with_day(brownian(rng, per_day), factor) for _ in range(100))
            iv, lower, upper = np.array([[f.iv[DAY], f.lower[DAY], f.upper[DAY]] for f in fits]).T
            ratio, coverage = np.median(iv) / truth, np.mean((lower <= truth) & (truth <= upper))
            name = f"{per_day} a day, one day × {factor}"
            yield f"{name}: iv ÷ truth is {ratio:.2f}, 0.8 to 1.2", 0.8 <= ratio <= 1.2
            yield f"{name}: coverage is {coverage:.0%}, at least 85%", coverage >= 0.85
        ratios = []
        for _ in range(100):
            returns = brownian(rng, per_day)
            returns[DAY, rng.choice(per_day, 2, replace=False)] += rng.choice([-0.01, 0.01], 2)
            ratios.append(with_day(returns, 1).iv[DAY] / (1e-6 * per_day))
        ratio = np.median(ratios)
        yield f"{per_day} a day, two jumps: iv ÷ truth is {ratio:.2f}, at most 1.3", ratio <= 1.3


def smoothness():
    rng = np.random.default_rng([SEED, 2])
    for per_day in SHORT_DAYS:
        returns = brownian(rng, per_day)
        iv = np.array([with_day(returns, factor).iv for factor in 1.01 ** np.arange(233)])
        step = abs(iv[1:] / iv[:-1] - 1).max()
        yield f"{per_day} a day: the largest step is {step:.1%}, at most 10%", step <= 0.1
    returns = tsvol.Market().simulate(250, rng=rng).returns
    move = abs(with_day(returns + 1e-12, 1).iv / with_day(returns, 1).iv - 1).max()
    yield f"1e-12 added to returns on ticks moves a day by {move:.1g}, at most 0.01", move <= 0.01


def small_jumps():
    rng = np.random.default_rng([SEED, 3])

    def confirmed(paths):
        return np.mean([tsvol.integrated_variance(p.returns).small_jumps_confirmed for p in paths])

    shares = {kind: confirmed(placebo(kind, rng=rng) for _ in range(40)) for kind in PLACEBOS}
    print("confirmed:", ", ".join(f"{kind} {share:.0%}" for kind, share in shares.items()))
    share = np.mean(list(shares.values()))
    yield f"small jumps are confirmed on {share:.1%} of placebo paths, at most 15%", share <= 0.15
    for Y in (1.3, 1.5):
        share = confirmed(tsvol.Market(jumps=cgmy(Y)).simulate(250, rng=rng) for _ in range(60))
        yield f"Y = {Y}: they are confirmed on {share:.0%}, at least 80%", share >= 0.8


def large_jumps(days=5000, per_day=390):
    rng = np.random.default_rng([SEED, 4])
    path, slots = tsvol.Market().simulate(days, per_day, rng=rng), rng.integers(per_day, size=days)
    returns, at = path.returns, (np.arange(days), slots)
    false = tsvol.integrated_variance(returns, method="rv").jumps()["date"].nunique() / days
    yield f"{false:.1%} of days show a jump where there is none, at most 2%", false <= 0.02
    returns[at] += rng.choice([-8, 8], days) * np.sqrt(path.variance[at] / (252 * per_day))
    found = tsvol.integrated_variance(returns, method="rv").jumps()
    share = (slots[found["date"]] == found["time"]).sum() / days
    yield f"{share:.1%} of jumps of eight deviations are found, at least 90%", share >= 0.9


def main():
    warnings.simplefilter("ignore", tsvol.TsvolWarning)
    missed = False
    for targets in (turbulent_days, smoothness, small_jumps, large_jumps, accuracy):
        for name, met in targets():
            print("met   " if np.all(met) else "MISSED", name, flush=True)
            missed |= not np.all(met)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
