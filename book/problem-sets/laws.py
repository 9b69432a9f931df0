"""The hidden law behind each problem set, and what its marked numbers are under that law.

Every marked number is a property of the law, which only the lecturer's secret gives. A student must
estimate it from the returns, so there is no worked solution here or anywhere in the project.
Each range admits the method that its question describes, with room for that method's error.
"""

import numpy as np
from scipy import integrate

import tsvol
from tsvol.theory.information import cramer_rao_bound

N, T = 196_560, 2.0  # two years of one-minute returns, as the questions say
H = T / N

# For each set: the ranges of Y, of the skew's size, and of the variance that jumps below four
# Brownian steps add, as a share of σ².
RANGES = {
    1: ((1.15, 1.4), (0, 0), (0.15, 0.3)),
    2: ((1.15, 1.35), (0, 0), (0.2, 0.35)),
    3: ((1.1, 1.6), (0.2, 0.8), (0.2, 0.4)),
}


def draw(number, rng):
    """A student's parameters. σ spans a factor of ten, so a neighbour's answers are of no use."""
    Y, skew, share = (rng.uniform(*ends) for ends in RANGES[number])
    sigma = 0.08 * 10 ** rng.uniform()
    C = share * sigma**2 * (2 - Y) / (2 * (4 * sigma * np.sqrt(H)) ** (2 - Y))
    G, M = rng.uniform(0.1, 0.3, 2) / sigma
    return {"sigma": sigma, "C": C, "G": G, "M": M, "Y": Y, "skew": skew * rng.choice([-1, 1])}


def within(value, *, share=0.0, plus=0.0):
    """The true value, and the lowest and the highest answer that earn the points."""
    return value, value / (1 + share) - plus, value * (1 + share) + plus


def key(number, model, returns):
    """For each variable that the set asks for: its true value, and the accepted range."""
    m, variance, jumps = np.median(np.abs(returns)), model.sigma**2, model.jumps
    if number == 1:
        error = tsvol.trqv_error(model, 3 * m, N, T)
        band = integrate.quad(lambda x: x**2 * jumps.levy_density([-x, x]).sum(), 12 * m, 36 * m)
        return {
            "kept": within(variance + error.bias, share=0.015),
            "noise": within(np.sqrt(error.variance), share=0.02),
            "band": within(band[0], share=0.35),
            "sigma2": within(variance, share=0.08),
        }
    if number == 2:
        return {
            "sigma2": within(variance, share=0.08),
            "best": within(tsvol.optimal_threshold(model, N, T), share=0.08),
            "best_hourly": within(tsvol.optimal_threshold(model, N // 60, T), share=0.06),
            "excess": within(tsvol.trqv_error(model, 12 * m, N, T).bias, plus=0.08 * variance),
        }
    return {
        "sigma2": within(variance, share=0.1),
        "index": within(jumps.Y, plus=0.13),
        "skew": within((jumps.C_plus - jumps.C_minus) / (jumps.C_plus + jumps.C_minus), plus=0.2),
        "floor": within(np.sqrt(cramer_rao_bound(model, N, T, known=["Y"])["sigma2"]), share=0.35),
    }
