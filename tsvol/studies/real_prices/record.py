"""What was measured on real prices: figures a day or a market, and no prices."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tsvol import _validation

FOLDER = Path(__file__).with_name("data")
#: How the shipped record was made. The hours are New York's, and span Europe's day and its own.
SETTINGS: dict[str, Any] = {"session": "03:00-16:00", "every": "1min", "seed": 0}
SOURCE = "HistData.com's one-minute bid prices for 2018"
#: The recorded markets in words, by the vendor's symbols.
NAMES = {
    "SPXUSD": "S&P 500",
    "EURUSD": "EUR-USD",
    "XAUUSD": "Gold",
    "BCOUSD": "Brent oil",
    "USDCAD": "USD-CAD",
    "USDJPY": "USD-JPY",
}
#: The markets on which the default daily estimator was not developed.
HELD_OUT = ("Brent oil", "USD-CAD", "USD-JPY")
_KEYS = {
    "markets": ["market"],
    "fits": ["market", "form"],
    "days": ["market", "date"],
    "jumps": ["market", "time"],
    "causal": ["market", "date"],
    "scores": ["market", "method"],
    "doses": ["market", "strength"],
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """Seven tables, each indexed first by market. Variances are those of returns in per cent.

    Attributes
    ----------
    markets : DataFrame
        A row a market: the days kept and left out, the default estimator's verdict, whether its
        small jumps are ``confirmed``, and warnings.
    fits : DataFrame
        A row for the prices as ``given``, `probes.rounded` and sampled ``coarser``: the share of
        ``zeros`` among the returns, the default estimator's Brownian ``share`` and ``Y`` with 95%
        intervals (Y is NaN where none was fitted), and the ``chance`` of the paper's jumps.
    days : DataFrame
        A row a day: ``rv``, and the default estimator's ``iv``, ``lower`` and ``upper``.
    jumps : DataFrame or None
        A row for the time of each large jump, with its size in local ``scales``. An older record
        has none.
    causal : DataFrame
        A row a day and a column a method: the estimate that could be made that evening.
    scores : DataFrame
        A row a method; see `probes.scores`.
    doses : DataFrame
        A row for each strength of added jumps and a column a method; see `probes.doses`.
    """

    markets: pd.DataFrame
    fits: pd.DataFrame
    days: pd.DataFrame
    jumps: pd.DataFrame | None = None
    causal: pd.DataFrame
    scores: pd.DataFrame
    doses: pd.DataFrame

    def choose(self, market: str | None) -> str:
        """`market`, once it is known to be here; for None, the first."""
        names = list(self.markets.index)
        return names[0] if market is None else _validation.choice("market", market, names)

    def save(self, folder: Path) -> None:
        """Write each table as a CSV file, to four digits."""
        folder.mkdir(parents=True, exist_ok=True)
        for name in _KEYS:
            if (table := getattr(self, name)) is not None:
                table.to_csv(folder / f"{name}.csv", float_format="%.4g", lineterminator="\n")


def recorded(folder: Path = FOLDER) -> Record:
    """The record that tsvol ships, or another that was saved in `folder`.

    Examples
    --------
    >>> from tsvol.studies.real_prices import recorded
    >>> list(recorded().days.loc["S&P 500"])
    ['rv', 'iv', 'lower', 'upper']
    """
    tables = {
        name: pd.read_csv(
            folder / f"{name}.csv",
            dtype={"market": str, "warnings": str},
            keep_default_na=False,
            na_values={name: [""] for name in ("Y", "Y_lower", "Y_upper")},
            parse_dates=[key for key in keys if key in ("date", "time")],
        ).set_index(keys)
        for name, keys in _KEYS.items()
        if name != "jumps" or (folder / "jumps.csv").exists()
    }
    return Record(**tables)
