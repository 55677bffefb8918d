"""The result of linking: which node of a project stands for each input and emission.

This module does not import Brightway.
"""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from bw_wastewater.chemistry import CARRIERS
from bw_wastewater.errors import InputError, listed, option
from bw_wastewater.substances import WORKS, Elementary, Linkable

Key = tuple[str, str]
# A database's name, or several to try in order, of which the last may be "screening".
BackgroundNames: TypeAlias = str | Iterable[str] | None
# A mapping file, or a dict of the same shape.
MappingSource: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | None
SEA_AS_FRESH = (
    "fresh water stands in for the sea, which overstates freshwater scores and can understate "
    "marine ones"
)

# The substances whose loss gets a warning of its own, each with the total that it is a part of.
_ACCOUNTS = {
    **dict.fromkeys(
        ("nitrogen", "organic_nitrogen", "ammonium", "nitrate", "nh3", "nox"), "nitrogen"
    ),
    **dict.fromkeys(("phosphorus", "phosphate"), "phosphorus"),
    **dict.fromkeys(("ch4", "ch4_fossil"), "methane"),
    "n2o": "nitrous oxide",
}


@dataclass(frozen=True)
class Link:
    """The node that stands for one of our inputs or emissions."""

    key: Key
    name: str
    unit: str
    # How many of the node's units make one of our units. It is negative for a waste treatment whose
    # reference amount is -1.
    factor: float = 1.0
    product: str = ""
    location: str = ""
    categories: tuple[str, ...] = ()
    # Why the node is only a stand-in. This is empty for a direct match.
    proxy: str = ""


@dataclass(frozen=True)
class Links:
    """The links of all inputs and emissions to one background, for one location."""

    # The background's name as people read it. Programs use `databases`.
    background: str
    biosphere: str
    found: dict[Linkable, Link] = field(default_factory=dict)
    # The inputs and emissions that could not be linked, each with its nearest candidates as text.
    missing: dict[Linkable, list[str]] = field(default_factory=dict)
    # Those in `missing` that a mapping leaves out on purpose.
    skipped: frozenset[Linkable] = frozenset()
    # The databases in the order in which they were tried. They can be given as a background again.
    databases: tuple[str, ...] = ()
    # The products that come from the screening data, because the user's databases lack them.
    screened: frozenset[Linkable] = frozenset()
    # The emissions that keep their usual flow, each with a related one that the mapping changes.
    unmapped: dict[Linkable, Linkable] = field(default_factory=dict, compare=False)
    # The products whose mapped provider is only in other places, each with a text that says so.
    # They are missing, unless a later database supplies them.
    only_elsewhere: dict[Linkable, str] = field(default_factory=dict, compare=False)
    # The emissions that a mapping gives to a flow whose form we do not know, with no factor.
    unconverted: tuple[Linkable, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if not self.databases:
            object.__setattr__(self, "databases", (self.background,))


def account_of(linkable: Linkable | None) -> str:
    """Return "nitrogen", "phosphorus", "methane" or "nitrous oxide" for its emissions, else ""."""
    return _ACCOUNTS.get(linkable.substance, "") if isinstance(linkable, Elementary) else ""


def content_of(linkable: Linkable | None) -> float:
    """Return the kg of nitrogen or phosphorus in one kg of an emission, or 1 for methane."""
    assert isinstance(linkable, Elementary)
    compound, element = CARRIERS.get(linkable.substance, (None, ""))
    return compound.fraction(element) if compound and element in ("N", "P") else 1.0


def fallback_caution(links: Links) -> str:
    """Return the warning that names the products which the screening data has supplied."""
    return (
        f"Screening data stands in for what {' and '.join(map(repr, links.databases[:-1]))} "
        f"cannot supply: {', '.join(sorted(map(str, links.screened)))}. It counts as fossil CO2 "
        "alone, so it adds nothing to other impacts."
    )


def flow_cautions(links: Links, needed: Collection[Linkable]) -> list[str]:
    """Return what a user must know about the links of these inputs and emissions."""
    cautions = []
    used = [linkable for linkable in links.found if linkable in needed]
    if fresh := [str(x) for x in used if SEA_AS_FRESH in links.found[x].proxy]:
        cautions.append(
            f"No flow to the sea was found for {listed(fresh, 4)}. So {SEA_AS_FRESH}. Choose "
            f"flows in a mapping file ({option('mapping')})."
        )
    if unmapped := [x for x in used if x in links.unmapped]:
        changed = dict.fromkeys(str(links.unmapped[x]) for x in unmapped)
        cautions.append(
            f"The mapping changes {listed(list(changed), 4)}, but these keep their usual flows: "
            f"{listed(list(map(str, unmapped)), 8)}. Give each an entry of its own."
        )
    if pairs := [f"{x} as {links.found[x].name!r}" for x in used if x in links.unconverted]:
        cautions.append(
            f"The mapping counts these kg for kg, though the flow may be another form of them: "
            f"{listed(pairs, 4)}. Give each a factor, which is 1 if the substance is the same."
        )
    for linkable, reason in links.only_elsewhere.items():
        if linkable in needed:
            link = links.found.get(linkable)
            outcome = f"comes from {link.key[0]!r}" if link else "is left out"
            cautions.append(f"{linkable} {outcome}: {reason}.")
    return cautions


def background_names(background: BackgroundNames) -> tuple[str, ...]:
    """Return the names of a background's databases, in order and each once.

    No names at all means the embedded screening data.
    """
    if background is None:
        return ()
    is_one = isinstance(background, str) or not isinstance(background, Iterable)
    # A Brightway database is iterable too, over its activities.
    names = [background] if is_one or hasattr(background, "backend") else list(background)
    if len(names) > 1 and isinstance(background, set | frozenset):
        raise InputError(f"{option('background')} is tried in order, so give a list, not a set.")
    for name in names:
        if not isinstance(name, str):
            raise InputError(
                f"{option('background')} takes the name of a database, or a list of names, "
                f"not {name!r:.60}."
            )
    return tuple(dict.fromkeys(map(str, names)))


def is_built_here(linkable: Linkable | None, links: Links) -> bool:
    """Return whether this is a sewer or plant that we must write, because the background has none.

    Its materials then come from Table 11 of the paper.
    """
    return linkable in WORKS and linkable not in links.found and linkable not in links.missing


def refuse_mapping(mapping: object) -> None:
    """Raise an error if a mapping is given. Call it where the background is the screening data."""
    if mapping is not None:
        raise InputError(
            "A mapping chooses providers in a background of your own. Give that with "
            f"{option('background')}."
        )
