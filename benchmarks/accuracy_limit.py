"""How far any other prior or loss could lower the default estimator's error on the wide grid.

A prior and a weighted squared loss together only reweight the posterior draws. So the logarithm of
that weight is made a polynomial in everything that has no unit (Y, w, the tempering and n), and
fitted to minimise the geometric mean of the MSE over random cells from the grid's own ranges. The
result knows far more about the test than a default may. It is then scored on the grid itself.

The other place to gain would be the data that the fit leaves out: the exact sizes, and the signs.
The Cramér–Rao bounds with and without them show how much that is.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

import tsvol
from tsvol.estimators.likelihood import Prior, laws
from tsvol.estimators.likelihood.binning import EDGES, histogram
from tsvol.estimators.likelihood.posterior import posterior
from tsvol.estimators.likelihood.skew import symmetric_evidence
from tsvol.studies.league_cells import Cell, wide_cells
from tsvol.theory.information import cramer_rao_bound

CELLS, PATHS, GRID_PATHS = 512, 24, 400
FLAT = Prior(a=1, b=1, tempering=(1, 1, 1, 1))
THIN = slice(3, None, 7)
DEGREE = 4
RIDGE = 1e-5


def random_cells():
    """The grid's ranges, widened a little so that its extreme levels are inside them."""
    cells = []
    for u in stats.qmc.Sobol(5, rng=0).random(CELLS):
        sigma, C, n = 0.085 * 11 ** u[0], 0.004 * 31 ** u[1], int(1500 * 85 ** u[2])
        jumps = tsvol.CGMY(
            (C / 2, 3 * C / 2) if u[3] < 1 / 3 else C, 2.318, 4.025, 1.05 + 0.9 * u[4]
        )
        cells.append(Cell("random", tsvol.Levy(sigma, jumps), n))
    return cells


def features(Y, w, tempering, n):
    """A row for each term of the polynomial, and a column for each draw."""
    y, z, size = (Y - 1.5) / 0.5, np.tanh((special.logit(w) + 1) / 6), np.log(n / 14_000) / 2
    powers = itertools.product(range(DEGREE + 1), range(DEGREE + 1), range(3))
    terms = [y**i * z**j * size**k for i, j, k in powers if i + j > 0 and i + j + k <= DEGREE]
    terms += [(tempering == k) * x for k in (1, 2, 3) for x in (1, y, z, size)]
    return np.array([*terms, np.log1p(-w) / 3, np.log1p(n * w**2 / 4) / 5], dtype=np.float32)


@dataclass
class Draws:
    """Posterior draws by cell and path, and the MSE of the default and its best rival by cell."""

    features: np.ndarray
    errors: np.ndarray
    default: np.ndarray
    rival: np.ndarray

    @classmethod
    def of(cls, cells, paths, seed):
        rng, terms, errors, others = np.random.default_rng(seed), [], [], []
        for cell, _ in itertools.product(cells, range(paths)):
            returns, truth = cell.model.simulate(cell.n, rng=rng), cell.model.sigma**2
            binned = histogram(returns)
            evidence, unit = symmetric_evidence(binned), binned.scale**2 * cell.n
            found = posterior(evidence, FLAT)
            draws, tempering = found.tempered, found.tempered.shape // laws.INDICES.size
            terms.append(features(found.Y[THIN], draws.weight[THIN], tempering[THIN], cell.n))
            errors.append(draws.variance[THIN] * unit / truth - 1)
            default = posterior(evidence, Prior()).variance_estimate(cell.n) * unit
            others.append(
                [default / truth, tsvol.estimate(returns, method="jt-5.3").sigma2 / truth]
            )
        shape = (len(cells), paths, -1)
        mse = np.mean((np.reshape(others, shape) - 1) ** 2, axis=1)
        return cls(np.hstack(terms), np.reshape(errors, shape).astype(np.float32), *mse.T)

    def log_ratio(self, coefficients):
        """The mean over cells of log(MSE / the rival's) under these weights, and its gradient."""
        logs = (coefficients.astype(np.float32) @ self.features).reshape(self.errors.shape)
        weight = special.softmax(logs, axis=-1)
        error = np.sum(weight * self.errors, axis=-1, keepdims=True)
        mse = np.mean(error**2, axis=1, keepdims=True)
        slope = 2 * error / (mse * error.size) * weight * (self.errors - error)
        return np.log(mse.ravel() / self.rival).mean(), self.features @ slope.ravel()


def best_weights(draws, start):
    def objective(coefficients):
        value, gradient = draws.log_ratio(coefficients)
        return value + RIDGE * coefficients @ coefficients, gradient + 2 * RIDGE * coefficients

    options = {"maxiter": 150}
    return optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options=options).x


def cost_of_binning(cell):
    """The bound on Var σ̂² from binned sizes without skew, over that from the returns themselves."""
    jumps, h = cell.model.jumps, 1 / cell.n
    edges = EDGES * histogram(cell.model.simulate(cell.n, rng=0)).scale

    def probabilities(sigma2, C, Y):
        model = tsvol.Levy(np.sqrt(sigma2), tsvol.CGMY(C, jumps.G, jumps.M, Y))
        return np.diff(model.cdf(edges, h) - model.cdf(-edges, h), prepend=0, append=1)

    truth = np.array([cell.model.sigma**2, (jumps.C_plus + jumps.C_minus) / 2, jumps.Y])
    steps = np.diag(1e-4 * truth)
    slopes = np.array([probabilities(*truth + s) - probabilities(*truth - s) for s in steps]) / 2
    information = cell.n * slopes / probabilities(*truth) @ slopes.T
    binned = np.linalg.inv(information)[0, 0] * steps[0, 0] ** 2
    return binned / cramer_rao_bound(cell.model, cell.n)["sigma2"]


def main():
    cost = stats.gmean([cost_of_binning(cell) for cell in wide_cells()])
    print(f"Cramér–Rao bound from binned sizes over that from the returns: {cost:.3f}")
    sets = Draws.of(random_cells(), PATHS, seed=1), Draws.of(wide_cells(), GRID_PATHS, seed=2)
    print(f"MSE over jt-5.3's, geometric mean: {CELLS} random cells (fitted), then the wide grid")
    print(f"{'default':32}", *(f"{np.exp(np.log(d.default / d.rival).mean()):.3f}" for d in sets))
    # The objective is not convex, so the search starts from three opposite leanings.
    leanings = {"none": (0, 0), "faint jumps": (0, -10), "strong jumps": (-6, 0)}
    for name, last in leanings.items():
        best = best_weights(sets[0], np.append(np.zeros(len(sets[0].features) - 2), last))
        print(f"{'best, from ' + name:32}", *(f"{np.exp(d.log_ratio(best)[0]):.3f}" for d in sets))


if __name__ == "__main__":
    main()
