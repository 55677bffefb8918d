"""The result of solving a background: the score of one unit of each input and emission.

This module does not import Brightway.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bw_wastewater.brightway.links import Key, Links, account_of, fallback_caution, flow_cautions
from bw_wastewater.brightway.screening import DATABASE
from bw_wastewater.data import rows
from bw_wastewater.errors import listed
from bw_wastewater.substances import Linkable

# The first part of the name of every method that we write.
PREFIX = "bw_wastewater"
DEFAULT_LABELS = tuple(dict.fromkeys(row["label"] for row in rows("methods.csv")))
# How a user asks for a method: by a default's label, by part of a name, or by a full Brightway
# name.
MethodRequest = str | tuple[str, ...]

# A caution names at most this many emissions that a method misses.
_MISSED_SHOWN = 4


def unprefixed(name: tuple[str, ...]) -> tuple[str, ...]:
    """Return a method's name without our prefix."""
    return name[1:] if name[:1] == (PREFIX,) else name


def method_title(name: tuple[str, ...]) -> str:
    """Return a method's name as it is shown to people, such as "IPCC 2021 | climate change"."""
    return " | ".join(map(str, unprefixed(name)))


@dataclass(frozen=True)
class MethodScores:
    """The scores by one method, for each of our inputs and emissions."""

    # What results call the method, such as "GWP100".
    label: str
    # The method's full name in Brightway.
    name: tuple[str, ...]
    unit: str
    # The score of one of our units. An input or emission that is absent has no known score, which
    # is not the same as a score of zero.
    per_unit: dict[Linkable, float]
    # What a user of this method should know, such as that it counts both BOD and COD.
    cautions: tuple[str, ...] = ()
    # The emissions of N, P, CH4 and N2O that have no factor although a related flow has one, each
    # with a description of its flow. They are absent from `per_unit`.
    missed: dict[Linkable, str] = field(default_factory=dict)


@dataclass(frozen=True)
class UnitScores:
    """The scores by all methods for one location, with the links that they rest on."""

    methods: tuple[MethodScores, ...]
    links: Links
    is_screening: bool


@dataclass(frozen=True)
class NodeScores:
    """The scores by one method for nodes of a project. They hold for every location."""

    label: str
    name: tuple[str, ...]
    unit: str
    # The score of one of the node's own units. A node that is absent has no known score.
    scores: dict[Key, float]
    cautions: tuple[str, ...]
    # A description of each flow that has no factor, although it should have one.
    missed: dict[Key, str]


def unit_scores(solved: Iterable[NodeScores], links: Links) -> UnitScores:
    """Convert the scores of nodes to the scores of the inputs and emissions that link to them."""
    cautions = flow_cautions(links, links.found)
    # The screening data may stand in at this location only.
    cautions += [fallback_caution(links)] if links.screened else []
    methods = tuple(_method_scores(method, links, cautions) for method in solved)
    return UnitScores(methods, links, is_screening=links.databases == (DATABASE,))


def _method_scores(method: NodeScores, links: Links, of_links: list[str]) -> MethodScores:
    """Return one method's scores, with its own cautions and those of the links."""
    missed = {x: method.missed[y.key] for x, y in links.found.items() if y.key in method.missed}
    # These get a warning with their share. See `lost_emissions.py`.
    accounted = {linkable: text for linkable, text in missed.items() if account_of(linkable)}
    cautions = [*method.cautions]
    if others := list(dict.fromkeys(missed[x] for x in missed if x not in accounted)):
        named = listed(others, _MISSED_SHOWN)
        cautions.append(f"{method.label} may be too low: it has no factor for {named}.")
    per_unit = {
        linkable: method.scores[link.key] * link.factor
        for linkable, link in links.found.items()
        if link.key in method.scores and linkable not in accounted
    }
    every = tuple(dict.fromkeys([*cautions, *of_links]))
    return MethodScores(method.label, method.name, method.unit, per_unit, every, accounted)
