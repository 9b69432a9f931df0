"""Simulated markets with known truth: one whose faults are switches, and four placebos."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from tsvol import _validation
from tsvol._typing import FloatArray, Seed
from tsvol.errors import InputError
from tsvol.models.base import JumpLaw
from tsvol.models.levy import Levy
from tsvol.returns import TRADING_DAYS

EFFECTS = ("u_shape", "slow_volatility", "fast_volatility", "tick", "stale")
"""The fields of `Market` that each switch on one effect, and are on by default."""

FURTHER_EFFECTS = ("erratic_volatility", "steady_share", "jumps_follow")
"""Those that are off by default."""

PLACEBOS = ("few trades", "steady bursts", "flickering quotes", "large jumps")
"""The markets of `placebo`."""

_FAST_HALF_LIFE = 30 / 390  # in sessions: half an hour
_SLOW_HALF_LIFE = 20.0
_STEPS_A_DAY = 1170  # at least: volatility also moves between two observed prices


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketPath:
    """What `Market.simulate` gives. Every array has a row a day.

    Attributes
    ----------
    returns : ndarray
        The observed log returns.
    prices : ndarray
        The observed prices, one more a day than there are returns.
    iv : ndarray
        Each day's true integrated variance.
    variance : ndarray
        The mean Brownian variance over each interval, per year.
    """

    returns: FloatArray
    prices: FloatArray
    iv: FloatArray
    variance: FloatArray


@dataclass(frozen=True)
class Market:
    r"""A price with moving volatility and jumps, seen through ticks and stale quotes.

    .. math:: dX_t = \sigma\, u(t)\, e^{(F_t + S_t)/2}\, dW_t + dJ_t

    Here u is the time of day's profile, with mean square 1, and F and S are Ornstein-Uhlenbeck
    processes with :math:`E e^F = E e^S = 1`. A 0 switches an effect off. Three further
    effects, which real prices show, are off by default.

    Parameters
    ----------
    sigma : float
        The root mean square of the Brownian volatility, per square root of a year.
    jumps : CGMY, Stable, TemperedStable, CompoundPoisson or None
        The law of J.
    u_shape : float
        How far volatility at the open exceeds that at midday: 1 doubles it. The close has 0.4
        times that excess.
    slow_volatility, fast_volatility : float
        The standard deviations of S and F, whose half-lives are 20 days and 30 minutes.
    leverage : float
        The correlation of W with the shocks to F.
    tick : float
        Observed prices are rounded to a multiple of this.
    stale : float
        The chance that an observed price repeats the one before.
    price : float
        Every day opens within a tick of this, so that the tick matters equally on all days.
    erratic_volatility : float
        The standard deviation of a third term beside F and S, drawn afresh for every return.
    steady_share : float
        The share of σ², from 0 to 1, that is a plain Brownian motion which no effect moves.
    jumps_follow : float
        From 0 to 1: jumps are scaled by this power of the volatility over σ. That volatility
        leaves out the erratic term.

    Examples
    --------
    >>> import tsvol
    >>> path = tsvol.Market(sigma=0.2).simulate(days=20, per_day=390, rng=0)
    >>> path.returns.shape, path.iv.shape
    ((20, 390), (20,))
    >>> tsvol.Market().only("tick").stale
    0.0
    """

    sigma: float = 0.2
    jumps: JumpLaw | None = None
    _: dataclasses.KW_ONLY
    u_shape: float = 1.0
    slow_volatility: float = 0.5
    fast_volatility: float = 0.5
    leverage: float = -0.6
    tick: float = 0.01
    stale: float = 0.03
    price: float = 50.0
    erratic_volatility: float = 0.0
    steady_share: float = 0.0
    jumps_follow: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", _validation.positive("sigma", self.sigma))
        Levy(self.sigma, self.jumps)  # checks the jumps
        object.__setattr__(self, "price", _validation.positive("price", self.price))
        for name in (*EFFECTS, *FURTHER_EFFECTS, "leverage"):
            value = _validation.finite(name, getattr(self, name))
            if value < 0 and name != "leverage":
                raise InputError(f"{name} must be positive, or 0 to switch it off; got {value:g}.")
            object.__setattr__(self, name, value)
        if abs(self.leverage) > 1:
            raise InputError(f"leverage is a correlation, from -1 to 1; got {self.leverage:g}.")
        for name in ("steady_share", "jumps_follow"):
            if getattr(self, name) > 1:
                raise InputError(f"{name} runs from 0 to 1; got {getattr(self, name):g}.")
        if self.stale >= 1:
            raise InputError(f"stale is a chance and must be below 1, got {self.stale:g}.")
        if self.tick > self.price / 10:
            raise InputError(
                f"A tick of {self.tick:g} is too coarse for a price of {self.price:g}. "
                "Use at most a tenth of the price."
            )

    def only(self, *effects: str) -> "Market":
        """This market with the named effects left as they are, and all others switched off."""
        known = (*EFFECTS, *FURTHER_EFFECTS)
        kept = {_validation.choice("effect", name, known) for name in effects}
        off: dict = {name: 0.0 for name in known if name not in kept}
        return dataclasses.replace(self, **off)

    def simulate(self, days: int = 252, per_day: int = 390, *, rng: Seed = None) -> MarketPath:
        """Draw `days` sessions of `per_day` returns each.

        Every effect has a random stream of its own: with one seed, switching an effect on
        changes nothing else.
        """
        days, per_day = _validation.count("days", days), _validation.count("per_day", per_day)
        brownian, fast, slow, jumps, quotes = _validation.generator(rng).spawn(5)
        between = -(-_STEPS_A_DAY // per_day)
        steps = per_day * between
        shocks = brownian.standard_normal(days * steps)
        mixed = self.leverage * shocks
        mixed += np.sqrt(1 - self.leverage**2) * fast.standard_normal(shocks.size)
        log_level = _log_factor(self.fast_volatility, _FAST_HALF_LIFE * steps, mixed, fast)
        own = slow.standard_normal(shocks.size)
        log_level += _log_factor(self.slow_volatility, _SLOW_HALF_LIFE * steps, own, slow)
        variance = self.sigma**2 * self._profile(steps) * np.exp(log_level).reshape(days, steps)
        steady, moving = self.steady_share * self.sigma**2, 1 - self.steady_share
        level = (steady + moving * variance).reshape(days, per_day, between).mean(axis=2)
        if spread := self.erratic_volatility:
            # A stream of its own, which leaves the caller's generator as the other effects do.
            bursts = slow.spawn(1)[0].lognormal(-(spread**2) / 2, spread, level.shape)
            variance *= np.repeat(bursts, between, axis=1)
        variance = steady + moving * variance

        moves = np.sqrt(variance / (TRADING_DAYS * steps)) * shocks.reshape(days, steps)
        returns = moves.reshape(days, per_day, between).sum(axis=2)
        if self.jumps is not None:
            h = 1 / (TRADING_DAYS * per_day)
            steps_of_j = self.jumps.sample(returns.size, h=h, rng=jumps).reshape(returns.shape)
            returns += steps_of_j * (level / self.sigma**2) ** (self.jumps_follow / 2)
        prices = self._observe(returns, quotes)
        return MarketPath(
            returns=np.diff(np.log(prices), axis=1),
            prices=prices,
            iv=variance.mean(axis=1) / TRADING_DAYS,
            variance=variance.reshape(days, per_day, between).mean(axis=2),
        )

    def _profile(self, steps: int) -> FloatArray:
        """u² at the middle of each step of the session."""
        t = (np.arange(steps) + 0.5) / steps
        square = (1 + self.u_shape * (np.exp(-10 * t) + 0.4 * np.exp(-10 * (1 - t)))) ** 2
        return square / square.mean()

    def _observe(self, returns: FloatArray, rng: np.random.Generator) -> FloatArray:
        """The prices that these true returns leave on the record."""
        opening = self.price + self.tick * rng.uniform(-0.5, 0.5, (len(returns), 1))
        prices = opening * np.exp(np.cumsum(np.pad(returns, ((0, 0), (1, 0))), axis=1))
        if self.tick:
            prices = np.maximum(np.rint(prices / self.tick), 1) * self.tick
        updated = np.where(rng.random(prices.shape) < self.stale, 0, np.arange(prices.shape[1]))
        return np.take_along_axis(prices, np.maximum.accumulate(updated, axis=1), axis=1)


def placebo(kind: str, days: int = 250, per_day: int = 780, *, rng: Seed = None) -> MarketPath:
    """A market that has no small jumps, but seems to over short intervals.

    Each is a Brownian motion whose volatility moves within the day and between days, with steps of
    about a basis point, and one thing more:

    =====================  =====================================================================
    ``few trades``         it moves only when a trade comes, about six times in a return
    ``steady bursts``      a second variance, the same all year but drawn afresh for each return
    ``flickering quotes``  3% of the prices are too low, by about one step
    ``large jumps``        0.3% of the returns hold a jump; their sizes vary widely
    =====================  =====================================================================

    Examples
    --------
    >>> from tsvol.models.market import placebo
    >>> placebo("few trades", days=5, rng=0).returns.shape
    (5, 780)
    """
    kind, rng = _validation.choice("kind", kind, PLACEBOS), _validation.generator(rng)
    shape = _validation.count("days", days), _validation.count("per_day", per_day)
    fast = _log_factor(0.45, 60 * np.log(2), rng.standard_normal(days * per_day), rng)
    level = rng.normal(0.45**2 / 2, 0.5, (days, 1)) + fast.reshape(shape)
    variance = np.exp(level) * (0.4 + 2 * np.linspace(-1, 1, per_day) ** 2)  # in basis points²
    if kind == "few trades":
        variance = rng.poisson(6 * variance) / 6
    elif kind == "steady bursts":
        variance += 0.4 * rng.lognormal(-0.5, 1, shape)
    steps = np.sqrt(variance) * rng.standard_normal(shape)
    if kind == "large jumps":
        steps += (rng.random(shape) < 0.003) * rng.normal(0, 4 * rng.lognormal(0, 0.7, shape))
    logs = 1e-4 * np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1)
    if kind == "flickering quotes":
        logs -= (rng.random(logs.shape) < 0.03) * rng.exponential(1.2e-4, logs.shape)
    return MarketPath(
        returns=np.diff(logs),
        prices=100 * np.exp(logs),
        iv=1e-8 * variance.sum(axis=1),
        variance=1e-8 * variance * TRADING_DAYS * per_day,
    )


def _log_factor(
    deviation: float, half_life: float, shocks: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """A stationary AR(1) series with E exp = 1. A shock first shows in the step after its own."""
    # Imported here because it loads all of scipy.stats, which would slow every `import tsvol`.
    from scipy.signal import lfilter

    decay = 0.5 ** (1 / half_life)
    start = [rng.standard_normal()]
    unit = lfilter([0, np.sqrt(1 - decay**2)], [1, -decay], shocks, zi=start)[0]
    return deviation * unit - deviation**2 / 2
