"""Choosing the sampling interval: the shortest at which returns look like those of a diffusion."""

import numpy as np
import pandas as pd

from tsvol._noise import GROSS_CORRELATION, Noise
from tsvol._typing import FloatArray
from tsvol.prices.options import HOUR, MINUTE, SECOND, option, show_duration
from tsvol.prices.report import Report
from tsvol.prices.sample.grid import Grid, Sampler
from tsvol.prices.sample.sessions import Sessions

FEWEST_RETURNS = 20  # in a typical day, below which no longer interval is tried

_LADDER = (
    *(n * SECOND for n in (1, 2, 5, 10, 15, 30)),
    *(n * MINUTE for n in (1, 2, 3, 5, 10, 15, 30)),
    HOUR,
)
_ENOUGH_POINTS = 300_000


def _candidates(sampler: Sampler) -> list[int]:
    """Intervals no shorter than the usual wait for a price; for bars, whole numbers of bars."""
    spacing = sampler.spacing
    if sampler.is_regular and spacing >= SECOND:
        return [spacing, *(every for every in _LADDER if every > spacing and every % spacing == 0)]
    return [every for every in _LADDER if every >= 0.9 * spacing] or [spacing // HOUR * HOUR]


def _climb(sampler: Sampler, sessions: Sessions, above: int = 0) -> dict[int, Noise]:
    """Try longer and longer intervals, up to the first to pass, on days spread over the file."""
    tried: dict[int, Noise] = {}
    for every in (every for every in _candidates(sampler) if every > above):
        points = int(sampler.stretches(sessions, every).points.sum())
        some = sessions.take(sessions.day % (1 + points // _ENOUGH_POINTS) == 0)
        grid = sampler.sample(some, every)
        typical = np.median(grid.counts[grid.counts > 0]) if grid.returns.size else 0
        if (tried or above) and typical < FEWEST_RETURNS:
            break
        tried[every] = Noise.of(grid.returns, grid.slots)
        if not tried[every].too_fine:
            break
    return tried


def finer(
    sampler: Sampler, sessions: Sessions, every: int, dates: pd.Index
) -> dict[pd.Timedelta, list[FloatArray]]:
    """Some days' returns at up to three intervals below `every`, which show the noise left out."""
    some, found = sessions.take(sessions.labels().isin(dates)[sessions.day]), {}
    for length in [x for x in _candidates(sampler) if x < every][-6:][::2]:
        if sampler.stretches(some, length).points.sum() <= 10 * _ENOUGH_POINTS:
            grid = sampler.sample(some, length)
            days = np.split(grid.returns, grid.counts.cumsum()[:-1])
            found[pd.Timedelta(length, "ns")] = [day for day in days if day.size]
    return found


def _at(every: int, noise: Noise) -> str:
    return f"at {show_duration(every)}, {noise}" + noise.too_few * " (too few to rule out noise)"


def _doubt(every: int, noise: Noise, bounced: bool, report: Report) -> None:
    """Warn of a pass that is owed to few returns, if they or finer ones point to a bounce."""
    gross = noise.correlation < -max(GROSS_CORRELATION, 1.5 * noise.standard_error)
    if noise.too_few and (bounced or (gross and noise.count >= FEWEST_RETURNS)):
        report.warnings.append(
            f"These prices seem to bounce: {_at(every, noise)}. Treat the estimate with caution; "
            "give more days, or the middle of bid and ask."
        )


def choose_interval(sampler: Sampler, sessions: Sessions, report: Report) -> int:
    """The shortest sound interval or, with a warning, the least unsound."""
    tried = _climb(sampler, sessions)
    best = min(tried, key=lambda every: tried[every].excess)
    found = [_at(every, tried[every]) for every in sorted(tried, reverse=True) if every <= best]
    if tried[best].too_fine:
        why = "the best of those tried"
        report.warnings.append(
            f"No interval is both free of market noise and short enough for {FEWEST_RETURNS} "
            f"returns a day: {found[0]}. Treat the estimate with caution, and check "
            f"{option('session')}."
        )
    else:
        why = "the shortest " + (
            "to pass the test of noise" if found[1:] else "that the prices allow"
        )
    _doubt(best, tried[best], any(noise.correlated for noise in tried.values()), report)
    report.interval = (
        f"{show_duration(best)}, chosen from the data as {why}: {'; '.join(found[:2])}"
    )
    return best


def check_interval(
    sampler: Sampler, sessions: Sessions, grid: Grid, every: int, report: Report
) -> None:
    """Warn if the interval that the user asked for is too fine, and name a better one."""
    noise, asked = Noise.of(grid.returns, grid.slots), show_duration(every)
    report.interval = f"{asked}, as asked: {_at(every, noise)}"
    _doubt(every, noise, False, report)
    if noise.too_fine:
        longer = _climb(sampler, sessions, above=every)
        sound = [length for length, x in longer.items() if not (x.too_fine or x.too_few)]
        advice = f"Try {show_duration(sound[0])}, or leave" if sound else "Leave"
        report.warnings.append(
            f"The interval is too fine for these prices: {_at(every, noise)}, so ticks, stale "
            f"prices or the bid-ask bounce distort the estimate. {advice} out {option('every')} "
            "to have it chosen."
        )
    elif sampler.is_regular and every % sampler.spacing and every < 10 * sampler.spacing:
        report.warnings.append(
            f"The prices come every {show_duration(sampler.spacing)}, so returns over {asked} span "
            f"unequal numbers of them. Give a whole multiple as {option('every')}."
        )
