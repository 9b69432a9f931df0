"""The local scale of each return, predicted from the time of day and from its neighbours.

A day is cut into short blocks. A block's scale comes from the returns around it and not from its
own, so that dividing by the scale leaves the shape of their law alone. They are returns of the same
day, so that a turbulent day among calm ones is not taken for a run of jumps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from tsvol._typing import FloatArray, IntArray

_CAP = 5.0  # a neighbour counts for at most this many typical moves, so a jump barely does
_ANCHOR = 1.0  # the weight of the day's typical move, beside 4 for a nearest neighbour
_HEIGHTS = (4.0, 2.0, 0.25)  # the weights of neighbours within ⅓, 1 and 3 windows, which add up
_TO_DEVIATION = np.sqrt(np.pi / 2)  # from the mean move to the standard deviation of a normal law
_WINDOWS = (8, 12, 18, 27, 40, 60, 90, 135, 200, 300, 450, 700)
_FEWEST_BLOCKS = 8  # in a day, so that the rest of the day can predict each
_FEWEST_NEIGHBOURS = 12  # a day with fewer returns takes the rest from the days before
_PER_BUCKET = 250  # returns behind each point of the time-of-day profile
_PIECE = 100_000
_ENOUGH = 500_000  # returns to learn the profile and the window from
_TRIAL_POINTS = 40_000


@dataclass(frozen=True)
class Moves:
    """The absolute returns of all days that are not flat, in one array; `counts` has each day's."""

    size: FloatArray
    slots: IntArray
    counts: IntArray
    tick: FloatArray

    @cached_property
    def starts(self) -> IntArray:
        """The position of each day's first return."""
        return np.cumsum(self.counts) - self.counts

    def thinned(self, limit: int) -> "Moves":
        """About `limit` returns at most, as runs of whole days spread evenly over the sample."""
        every = -(-self.size.size // limit)
        if every == 1:
            return self
        kept = self.starts // (limit // 20) % every == 0
        rows = np.repeat(kept, self.counts)
        return Moves(self.size[rows], self.slots[rows], self.counts[kept], self.tick[kept])

    def pieces(self, overlap: int) -> Iterator[tuple["Moves", int]]:
        """Runs of whole days, short enough to stay in the processor's cache.

        Each is preceded by days that hold at least `overlap` returns, whose number comes with it.
        """
        firsts = np.flatnonzero(np.diff(self.starts // _PIECE, prepend=-1))
        for first, stop in zip(firsts, [*firsts[1:], self.counts.size], strict=True):
            reach = np.searchsorted(self.starts, self.starts[first] - overlap, side="right") - 1
            yield self.days(max(reach, 0), stop), int(first - max(reach, 0))

    def days(self, first: int, stop: int) -> "Moves":
        """The days from `first` up to, not including, `stop`."""
        counts, tick = self.counts[first:stop], self.tick[first:stop]
        span = slice(self.starts[first], self.starts[first] + counts.sum())
        return Moves(self.size[span], self.slots[span], counts, tick)


@dataclass(frozen=True)
class ScaleRule:
    """A time-of-day profile, and how many neighbours on each side predict a block's scale.

    `unit` is the scale of a typical return.
    """

    profile: FloatArray
    window: float
    unit: float

    @property
    def block(self) -> int:
        """The most returns in a block: few enough that volatility hardly moves among them."""
        return int(np.clip((self.window + 0.5) // 3, 2, 48))

    @classmethod
    def learn(cls, moves: Moves) -> "ScaleRule":
        """Fit the profile, then average the windows by how well they predict a return left out."""
        moves = moves.thinned(_ENOUGH)
        profile = _profile(moves)
        totals = _Totals.of(moves, profile.take(moves.slots, mode="clip"))
        points = np.arange(0, moves.size.size, 1 + moves.size.size // _TRIAL_POINTS)
        day = np.searchsorted(moves.starts, points, side="right") - 1
        own = totals.size[points + 1] - totals.size[points]
        guesses = np.array(list(totals.around(day, points, points + 1, _WINDOWS)))
        logs = np.log(guesses)
        weight = softmax(-(own / guesses + logs).sum(axis=1))
        level = weight @ logs.mean(axis=1) + np.log(profile[moves.slots[points]]).mean()
        window = np.exp(weight @ np.log(_WINDOWS))
        return cls(profile, float(window), float(_TO_DEVIATION * np.exp(level)))

    def apply(self, moves: Moves) -> Iterator[tuple[Moves, FloatArray, IntArray]]:
        """Piece by piece: the days, each return's scale, and where the blocks start.

        The scale is the standard deviation that the return would have if it were normal.
        """
        for piece, earlier in moves.pieces(overlap=_FEWEST_NEIGHBOURS):
            scale, blocks = self._scales(piece)
            skip = piece.starts[earlier]
            yield (
                piece.days(earlier, piece.counts.size),
                scale[skip:],
                blocks[blocks >= skip] - skip,
            )

    def _scales(self, moves: Moves) -> tuple[FloatArray, IntArray]:
        scale = self.profile.take(moves.slots, mode="clip")
        totals = _Totals.of(moves, scale)
        blocks = -(-moves.counts // np.clip(moves.counts // _FEWEST_BLOCKS, 2, self.block))
        day = np.repeat(np.arange(blocks.size), blocks)
        rank = np.arange(day.size) - (np.cumsum(blocks) - blocks)[day]
        first = moves.starts[day] + rank * moves.counts[day] // blocks[day]
        stop = np.append(first[1:], scale.size)
        # Between two windows the level passes evenly from one's to the other's.
        k = int(np.clip(np.searchsorted(_WINDOWS, self.window), 1, len(_WINDOWS) - 1))
        pair = _WINDOWS[k - 1 : k + 1]
        shorter, longer = totals.around(day, first, stop, pair)
        level = shorter + np.interp(self.window, pair, (0, 1)) * (longer - shorter)
        scale *= np.repeat(_TO_DEVIATION * level, stop - first)
        return scale, first


@dataclass(frozen=True)
class _Totals:
    """Running totals of the capped moves, net of the time of day."""

    moves: Moves
    typical: FloatArray
    size: FloatArray

    @classmethod
    def of(cls, moves: Moves, season: FloatArray) -> "_Totals":
        net = moves.size / season
        typical = _typical(net, moves)
        limit = np.repeat(_CAP * typical, moves.counts)
        size = np.zeros(net.size + 1)
        np.cumsum(np.minimum(net, limit, out=net), out=size[1:])
        return cls(moves, typical, size)

    def around(
        self, day: IntArray, first: IntArray, stop: IntArray, windows: Sequence[int]
    ) -> Iterator[FloatArray]:
        """For each window, the mean move around each block [first, stop). Near ones weigh more.

        It never reaches into a later day, and into earlier ones only if its own is too short.
        """
        opening = self.moves.starts[day]
        closing = opening + self.moves.counts[day]
        earliest = np.maximum(np.minimum(opening, closing - _FEWEST_NEIGHBOURS), 0)
        # Each reach spans the block itself, which is taken out beforehand.
        start = _ANCHOR * self.typical[day] - sum(_HEIGHTS) * (self.size[stop] - self.size[first])
        for window in windows:
            size, weight = start.copy(), _ANCHOR - sum(_HEIGHTS) * (stop - first)
            for reach, height in zip((window // 3, window, 3 * window), _HEIGHTS, strict=True):
                low, high = np.maximum(first - reach, earliest), np.minimum(stop + reach, closing)
                size += height * (self.size.take(high) - self.size.take(low))
                weight += height * (high - low)
            yield size / weight


def _typical(size: FloatArray, moves: Moves) -> FloatArray:
    """Each day's typical move: E|Z| for normal returns, whatever a few jumps or many zeros do."""
    root = np.sqrt(size)
    # With p = Σ√x and q = Σx^¼, (p/q)⁴ ignores zeros, and a jump enters by its square root.
    upper = np.add.reduceat(root, moves.starts)
    return 1.06 * (upper / np.add.reduceat(np.sqrt(root, out=root), moves.starts)) ** 4


def _profile(moves: Moves) -> FloatArray:
    """The mean move in each slot of the session, relative to its day's, smoothed over slots."""
    relative = moves.size / np.repeat(_typical(moves.size, moves), moves.counts)
    number = np.bincount(moves.slots)
    total = np.bincount(moves.slots, np.minimum(relative, 2 * _CAP, out=relative))
    buckets = min(moves.size.size // _PER_BUCKET, 100)
    if buckets < 3:
        return np.ones(number.size)
    slot = np.arange(number.size)
    bucket = (np.cumsum(number) - number) * buckets // number.sum()
    filled = np.flatnonzero(np.bincount(bucket, number))
    size, centre, mean = (np.bincount(bucket, w)[filled] for w in (number, number * slot, total))
    return np.interp(slot, centre / size, np.maximum(mean / size, 0.1))
