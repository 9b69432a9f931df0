"""How far added CGMY jumps move the daily estimate of real prices, against MedRV.

Usage: python benchmarks/real_prices.py FILE [SESSION]
"""

import dataclasses
import sys

import numpy as np

import tsvol

DRAWS = 10


def main(file, session=None):
    sample = tsvol.read_returns(file, session=session)
    before = tsvol.integrated_variance(sample).comparison()
    share = before.sum() / before["rv"].sum()
    print(f"{sample}: iv/RV {share['iv']:.2f}, MedRV/RV {share['medrv']:.2f}")
    missed = False
    for Y in (1.5, 1.7):
        jumps, moved = tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=Y), 0
        for rng in np.random.default_rng(2024).spawn(DRAWS):
            days = tuple(day + jumps.sample(day.size, h=sample.h, rng=rng) for day in sample.days)
            after = tsvol.integrated_variance(dataclasses.replace(sample, days=days)).comparison()
            moved += (after - before).abs().sum() / (DRAWS * before["rv"].sum())
        print(f"Y = {Y}: iv moves by {moved['iv']:.3f} of RV, MedRV by {moved['medrv']:.3f}")
        missed |= moved["iv"] >= moved["medrv"]
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
