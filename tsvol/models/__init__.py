"""Jump laws and price models: Lévy densities, characteristic functions and sampling."""

from tsvol.models.base import JumpLaw, JumpSum
from tsvol.models.compound_poisson import CompoundPoisson
from tsvol.models.jumps import CGMY, PowerTempered, Stable, StableLike, TemperedStable
from tsvol.models.levy import Levy
from tsvol.models.named import jump_law

__all__ = [
    "CGMY",
    "CompoundPoisson",
    "JumpLaw",
    "JumpSum",
    "Levy",
    "PowerTempered",
    "Stable",
    "StableLike",
    "TemperedStable",
    "jump_law",
]
