"""The exponent of CGMY, power-tempered and stable jumps in mpmath, valid off the real axis too."""

from dataclasses import dataclass, replace
from functools import cached_property

from mpmath import mp

from tsvol.errors import InputError
from tsvol.models import CGMY, PowerTempered, Stable
from tsvol.theory import _arguments
from tsvol.theory.precise._numbers import Number


@dataclass(frozen=True)
class Law:
    """Tempered jumps, or stable ones if G = M = 0, at the precision in force when they were made.

    Tempering by the power k is exponential tempering at a random rate: (1 + Mx/k)⁻ᵏ is the mean
    of exp(−gMx), for g of a gamma law with shape k and mean 1. So ψ is CGMY's, averaged.
    """

    C_plus: Number
    C_minus: Number
    G: Number
    M: Number
    Y: Number
    factor: Number  # Γ(−Y)
    k: Number = None  # the power, if the tempering is not exponential
    gamma: Number = 0  # γ̃, the drift under the stable measure
    eta: Number = 0

    @classmethod
    def of(cls, jumps: object) -> "Law":
        """Convert one of the package's jump laws."""
        if not isinstance(jumps, PowerTempered | CGMY | Stable):
            raise InputError(
                "This needs PowerTempered, CGMY or Stable jumps, whose exponent has a closed form; "
                f"got {_arguments.kind(jumps)}. tsvol.truncated_moment handles every law in double "
                "precision."
            )
        up, down, Y = mp.mpf(jumps.C_plus), mp.mpf(jumps.C_minus), mp.mpf(jumps.Y)
        G, M = map(mp.mpf, (0, 0) if isinstance(jumps, Stable) else jumps.slopes)
        k = mp.mpf(jumps.k) if isinstance(jumps, PowerTempered) else None
        law = cls(up, down, G, M, Y, mp.gamma(-Y), k)
        rising, falling = law.sides(0, Y - 1)
        eta = law.level
        if k:  # −ln q falls short of the line Mx
            eta += (up * M**Y + down * G**Y) * k ** (1 - Y) * mp.pi / (Y * mp.sinpi(Y))
        return replace(law, gamma=jumps.drift + Y * law.factor * (rising - falling), eta=eta)

    def stable(self) -> "Law":
        """The law of the same jumps under the stable measure."""
        return replace(self, G=mp.zero, M=mp.zero, k=None, eta=mp.zero)

    def mirrored(self) -> "Law":
        """The law of −J."""
        return replace(
            self, C_plus=self.C_minus, C_minus=self.C_plus, G=self.M, M=self.G, gamma=-self.gamma
        )

    @cached_property
    def c(self) -> Number:
        """The paper's c₁ + ic₂: for u > 0, the centred stable process Z has exponent c·u^Y."""
        turn = mp.expjpi(self.Y / 2)
        return self.factor * (self.C_plus / turn + self.C_minus * turn)

    @cached_property
    def level(self) -> Number:
        """The constant that makes ψ(0) = 0. For CGMY jumps it is η."""
        return self.factor * sum(self.sides(0, self.Y))

    def sides(self, iu: Number, p: Number) -> tuple[Number, Number]:
        """C₊(M − iu)ᵖ and C₋(G + iu)ᵖ, averaged over the rate if that is random."""
        up, down = self._power(self.M, -iu, p), self._power(self.G, iu, p)
        return self.C_plus * up, self.C_minus * down

    def _power(self, rate: Number, w: Number, p: Number) -> Number:
        if not (k := self.k):
            return (rate + w) ** p
        # Tricomi's U is cut along the negative axis, which w = ∓iu avoids while Re u > 0.
        return (rate / k) ** p * (mp.hyperu(-p, 1 - p - k, w * k / rate) if w else mp.rf(k, p))

    def exponent(self, u: Number) -> Number:
        """ψ(u), for any complex u with a positive real part."""
        iu = mp.j * u
        if not self.eta:
            return self.c * u**self.Y + iu * self.gamma
        return self.factor * sum(self.sides(iu, self.Y)) - self.level + iu * self.gamma
