"""What `tsvol.estimate` returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from tsvol._summary import Summary, Text
from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators import realized
from tsvol.models import Levy, Stable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameter = Literal["sigma2", "C", "Y", "jump_share"]
MEASURES = {"RV": realized.realized_variance, "bipower": realized.bipower, "MedRV": realized.medrv}


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """An estimate of a constant Brownian variance. Methods with more to report extend it.

    Attributes
    ----------
    method : str
        The method's name, as `tsvol.estimate` takes it.
    sigma2 : float
        The estimate of σ², per unit of `T`.
    C, Y : float or None
        The intensity and the activity index of the jumps, where the method estimates them.
    converged : bool
        False if a solver stopped short of its goal; `notes` then says which.
    notes : tuple of str
        Bounds that were hit, fallbacks that were taken, and other cautions.

    Examples
    --------
    >>> import tsvol
    >>> fit = tsvol.estimate([0.01, -0.02] * 5, T=0.5, method="rv")
    >>> fit.summary()
    Method 'rv' on 10 returns, T = 0.5
    σ²       0.005000
    σ        0.07071
    RV       0.005000
    bipower  0.005655
    MedRV    0.007097
    """

    method: str
    sigma2: float
    returns: FloatArray = field(repr=False)
    T: float
    C: float | None = None
    Y: float | None = None
    converged: bool = True
    notes: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        """The number of returns."""
        return self.returns.size

    def conf_int(
        self, confidence_level: float = 0.95, *, parameter: Parameter = "sigma2"
    ) -> tuple[float, float]:
        """The interval (lower, upper) for σ², or another `parameter`, where the method has one."""
        raise InputError(
            f"Method {self.method!r} has no interval that is valid under jumps of infinite "
            "variation. Use the default method of tsvol.estimate."
        )

    def comparison(self) -> dict[str, float]:
        """Realized variance, bipower variation and MedRV of the same returns, per unit of `T`."""
        return {name: float(measure(self.returns)) / self.T for name, measure in MEASURES.items()}

    def summary(self) -> Text:
        """The estimate beside RV, bipower and MedRV, with every caution, as plain text."""
        return self._summary().text()

    def plot(self) -> "Figure":
        """Draw the fitted against the observed tails, and the volatility signature.

        A method with a posterior for Y draws that too.
        """
        from tsvol.plots.estimate import plot_estimate

        return plot_estimate(self)

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _repr_mimebundle_(self, **options: object) -> dict[str, str]:
        return {"text/plain": str(self.summary()), "text/html": self._repr_html_()}

    def _summary(self) -> Summary:
        title = f"Method {self.method!r} on {self.n:,} returns, T = {self.T:g}"
        others = [(name, f"{value:#.4g}") for name, value in self.comparison().items()]
        return Summary(title, self._summary_rows() + others, self._remarks())

    def _summary_rows(self) -> list[tuple[str, str]]:
        """The method's own (label, text) rows of the summary. Subclasses add theirs."""
        rows = [("σ²", f"{self.sigma2:#.4g}"), ("σ", f"{math.sqrt(self.sigma2):#.4g}")]
        if self.Y is not None:
            rows.append(("Y", f"{self.Y:.2f}"))
        if self.C is not None:
            rows.append(("C", f"{self.C:#.2g}"))
        return rows

    def _remarks(self) -> list[tuple[str, str]]:
        """The (label, sentences) that follow the rows of the summary."""
        stopped = [] if self.converged else [("Warning", "A solver did not converge.")]
        return stopped + [("Note", note) for note in self.notes]

    def _tail_probability(self, x: FloatArray) -> FloatArray | None:
        """The fitted P(|r| > x), or None if the method fits no jumps."""
        if not (self.sigma2 > 0 and self.C and self.Y and 1 < self.Y < 2):
            return None
        model = Levy(math.sqrt(self.sigma2), Stable(self.C, self.Y))
        return 2 * model.cdf(-x, self.T / self.n)
