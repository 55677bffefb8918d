"""Telling which of a score's gaps may matter, from a generous estimate of their size.

The estimates never enter a score. docs/background.md gives the rule and the evidence for it.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bw_wastewater.brightway import screening
from bw_wastewater.brightway.solve import solve
from bw_wastewater.brightway.unit_scores import DEFAULT_LABELS
from bw_wastewater.engine.evaluation import Array
from bw_wastewater.errors import ProjectError
from bw_wastewater.files.units import score_scale
from bw_wastewater.substances import Elementary, Linkable

# A score is marked if its gaps together could change it by this share.
MARKED_SHARE = 0.05
# In a marked score, the largest gap is named, and any other that could change it by this share.
_NAMED_SHARE = 0.01


class SizedGaps(NamedTuple):
    """One method's gaps, with the result of `major_gaps` for each of its scores."""

    label: str
    gaps: list[Linkable]
    bits: Array


class GapSizes:
    """Estimates of the score of one unit of an input or emission that has no factor."""

    def __init__(self, gaps: Iterable[Linkable], labels: Iterable[str], location: str) -> None:
        self._location = location
        self._of_emissions: dict[str, dict[Linkable, float]] = {}
        emissions = [gap for gap in gaps if isinstance(gap, Elementary)]
        if emissions and not set(labels).isdisjoint(DEFAULT_LABELS):
            # A user's own background must be scored even where the embedded one cannot be solved.
            with suppress(ProjectError):
                (solved,) = solve(emissions, locations=[location]).values()
                self._of_emissions = {x.label: x.per_unit for x in solved.methods}

    def of(self, gaps: Iterable[Linkable], label: str, unit: str) -> Array:
        """Return the estimates in one method's unit. One is infinite if nothing shows its size."""
        size = score_scale("kg", unit) or score_scale("MJ", unit) or 1
        return size * np.array([self._in_our_unit(gap, label) for gap in gaps])

    def _in_our_unit(self, gap: Linkable, label: str) -> float:
        if isinstance(gap, Elementary):
            return abs(self._of_emissions.get(label, {}).get(gap, math.inf))
        return screening.estimate(gap, label, self._location)


def major_gaps(per_unit: Array, amounts: Array, scores: Array) -> Array:
    """Return a number for each of one method's scores, whose bits are the gaps that may matter.

    `per_unit` has each gap's estimate, and `amounts` has the shape (gaps, scores).
    """
    # An infinite estimate is capped, so that an amount of 0 still gives 0.
    sizes, scores = np.abs(amounts * np.minimum(per_unit, 1e200)[:, None]), np.abs(scores)
    bits = np.zeros(len(scores), dtype=np.min_scalar_type(2 ** len(per_unit)))
    total = sizes.sum(axis=0)
    if (is_marked := (total > 0) & (total >= MARKED_SHARE * scores)).any():
        least = np.minimum(_NAMED_SHARE * scores, sizes.max(axis=0))
        for place, is_named in enumerate((sizes >= least) & (sizes > 0) & is_marked):
            bits |= is_named.astype(bits.dtype) << place
    return bits


def named_by(bits: int, gaps: list[Linkable]) -> list[Linkable]:
    """Return the gaps that a number from `major_gaps` stands for."""
    return [gap for place, gap in enumerate(gaps) if int(bits) >> place & 1]
