"""Choosing the node of a user's project that stands for each input and emission.

Everything in this package reads the current project, and changes nothing in it.

    backgrounds   the databases of a background, and their biosphere
    resolver      the link of one input or emission, automatic or from a mapping
    providers     the activity that supplies a product
    elementary    the elementary flow for an emission or a resource
    mapping       reading and writing mapping files
    node_index    looking up the nodes of one database
    names, units  comparing names, and converting units
"""

from collections.abc import Iterable

import pandas as pd

from bw_wastewater.brightway import screening
from bw_wastewater.brightway.linking.backgrounds import (
    FALLBACK_PREFIX,
    SCREENING_WORD,
    biosphere_of,
    databases_of,
    is_screening_alone,
    warn_of_other_biospheres,
)
from bw_wastewater.brightway.linking.elementary import ELEMENTARY, substitutes
from bw_wastewater.brightway.linking.mapping import read_mapping, refuse_faults, write_mapping
from bw_wastewater.brightway.linking.node_index import Supply, supply
from bw_wastewater.brightway.linking.providers import supplier_locations
from bw_wastewater.brightway.linking.resolver import MappingEntry, OnlyElsewhereError, Resolver
from bw_wastewater.brightway.links import BackgroundNames, Link, Links, MappingSource
from bw_wastewater.brightway.project import require_database
from bw_wastewater.errors import ProjectError, WastewaterError, option
from bw_wastewater.substances import CONSTRUCTION, PRODUCTS, WORKS, Elementary, Linkable

__all__ = [
    "Supply",
    "is_screening_alone",
    "link",
    "link_each",
    "links_table",
    "refuse_missing",
    "supply",
    "write_mapping",
]


def link(
    background: BackgroundNames,
    location: str,
    linkables: Iterable[Linkable],
    *,
    mapping: MappingSource = None,
    biosphere: str | None = None,
) -> Links:
    """Find a node for each input and emission. The background must have a database of the user's.

    One that has no node goes into `Links.missing`, and raises no error. A sewer or plant that the
    background lacks is in neither `found` nor `missing`: the materials in `CONSTRUCTION` are linked
    in its place.
    """
    return link_each(background, [location], linkables, mapping=mapping, biosphere=biosphere)[
        location
    ]


def link_each(
    background: BackgroundNames,
    locations: Iterable[str],
    linkables: Iterable[Linkable],
    *,
    mapping: MappingSource = None,
    biosphere: str | None = None,
) -> dict[str, Links]:
    """Return the result of `link` for each location. The databases are read only once."""
    wanted = list(dict.fromkeys(linkables))
    choices = read_mapping(
        mapping, [str(linkable) for linkable in (*PRODUCTS, *ELEMENTARY, *wanted)]
    )
    # An entry whose fields are all commented out chooses nothing.
    entries = {
        linkable: entry for linkable, entry in choices.entries.items() if entry != MappingEntry()
    }
    databases = databases_of(background)
    biosphere = biosphere or choices.biosphere or biosphere_of(databases)
    if biosphere:
        require_database(biosphere)
    resolver = Resolver(databases, biosphere)
    sources = [resolver.providers(name) for name in resolver.own]

    to_build = [
        linkable
        for linkable in WORKS
        if linkable in wanted
        and linkable not in entries
        and not any(x.usual(linkable) for x in sources)
    ]
    if to_build:
        wanted = [
            linkable
            for linkable in dict.fromkeys([*wanted, *CONSTRUCTION])
            if linkable not in to_build
        ]
    known_places = {place for source in sources for place in source.activities.locations}
    linked = {
        location: _link_location(
            resolver,
            databases,
            wanted,
            entries,
            supplier_locations(screening.location_of(location), known_places),
            choices.where,
        )
        for location in dict.fromkeys(locations)
    }
    used = (
        x.key[0]
        for links in linked.values()
        for linkable, x in links.found.items()
        if linkable in PRODUCTS
    )
    warn_of_other_biospheres(list(dict.fromkeys(used)))
    return linked


def _link_location(
    resolver: Resolver,
    databases: tuple[str, ...],
    wanted: list[Linkable],
    entries: dict[str, MappingEntry],
    places: list[str],
    mapping_name: str,
) -> Links:
    """Return the links for one location. `places` may supply it, and the best is first."""
    found: dict[Linkable, Link] = {}
    missing: dict[Linkable, list[str]] = {}
    unmapped: dict[Linkable, Linkable] = {}
    reasons: dict[Linkable, str] = {}
    skipped, faults, unconverted = set(), [], []
    for linkable in wanted:
        other = resolver.substitute(linkable, entries) if isinstance(linkable, Elementary) else None
        source = other.linkable if other else linkable
        entry = entries.get(str(source))
        outcome: Link | list[str] = []
        if entry is None:
            outcome = resolver.automatic(source, places)
        elif entry.skip:
            skipped.add(linkable)
        else:
            try:
                outcome = resolver.mapped(source, entry, places)
            except OnlyElsewhereError as absence:
                outcome = resolver.automatic(source, places, after=absence.database)
                reasons[linkable] = str(absence)
            except WastewaterError as fault:
                faults.append(f"[{source}] {fault}")
        if isinstance(outcome, Link):
            found[linkable] = outcome
        else:
            missing[linkable] = outcome
        if other and linkable in found:
            if entry and resolver.is_unconverted(other.linkable, entry, found[linkable]):
                unconverted.append(linkable)
            found[linkable] = other.adapt(found[linkable])
            if entry is None:
                for related, *_ in substitutes(other.linkable)[1:]:
                    if resolver.is_overruled(related, entries.get(str(related))):
                        unmapped[linkable] = related
    refuse_faults(mapping_name, list(dict.fromkeys(faults)))
    shown = (SCREENING_WORD if x == screening.DATABASE else x for x in databases)
    return Links(
        background=" + ".join(shown),
        biosphere=resolver.biosphere,
        found=found,
        missing=missing,
        skipped=frozenset(skipped),
        databases=databases,
        screened=frozenset(x for x in found if found[x].key[0].startswith(FALLBACK_PREFIX)),
        unmapped=unmapped,
        only_elsewhere=reasons,
        unconverted=tuple(unconverted),
    )


# Telling the user what was linked


_LINK_COLUMNS = (
    "input", "name", "reference product", "location", "unit",
    "factor", "proxy", "status", "database", "candidates",
)  # fmt: skip


def refuse_missing(links: Links, linkables: Iterable[Linkable]) -> None:
    """Raise one error for all of these inputs and emissions that are missing and not skipped."""
    wanted = list(linkables)
    answered = links.found.keys() | links.missing.keys()
    if any(linkable in wanted and linkable not in answered for linkable in WORKS):
        wanted += CONSTRUCTION
    lacking = [n for n in dict.fromkeys(wanted) if n in links.missing and n not in links.skipped]
    if not lacking:
        return
    lines = [f"  {linkable}: {_why_missing(linkable, links)}" for linkable in lacking]
    biosphere = repr(links.biosphere) if links.biosphere else "none in this project"
    further = ""
    if screening.DATABASE not in links.databases and any(isinstance(x, str) for x in lacking):
        further = (
            f" For products, you can also add another database to {option('background')}, or "
            "'screening' last."
        )
    raise ProjectError(
        f"{len(lacking)} of the inputs and emissions cannot be linked to {links.background!r} "
        f"(biosphere: {biosphere}):\n" + "\n".join(lines) + "\n"
        f"Choose or skip each in a mapping file ({option('mapping')}); `links` with "
        f"{option('write_mapping')} writes one to start from.{further} To go on without them, pass "
        f"{option('allow_missing', True)}."
    )


def _why_missing(linkable: Linkable, links: Links) -> str:
    near = " | ".join(links.missing[linkable])
    usual = f"nearest are {near}" if near else "nothing is near"
    return links.only_elsewhere.get(linkable, usual)


def _status(linkable: Linkable, links: Links) -> str:
    """Return "linked", "proxy", "screening", "missing" or "skipped" for the table of links."""
    if linkable in links.missing:
        return "skipped" if linkable in links.skipped else "missing"
    if linkable in links.screened or links.found[linkable].key[0] == screening.DATABASE:
        return "screening"
    return "proxy" if links.found[linkable].proxy else "linked"


def links_table(links: Links) -> pd.DataFrame:
    """Return a row for each input and emission. The location of an emission is its compartment."""
    records: list[dict[str, str | float]] = [
        {
            "input": str(linkable),
            "name": link.name.strip(),
            "reference product": link.product.strip(),
            "location": link.location or "::".join(link.categories),
            "unit": link.unit,
            "factor": link.factor,
            "proxy": link.proxy,
            "status": _status(linkable, links),
            "database": link.key[0],
        }
        for linkable, link in links.found.items()
    ]
    records += [
        {
            "input": str(linkable),
            "status": _status(linkable, links),
            "candidates": links.only_elsewhere.get(linkable) or " | ".join(candidates),
        }
        for linkable, candidates in links.missing.items()
    ]
    blank = dict.fromkeys(_LINK_COLUMNS, "") | {"factor": float("nan")}
    return pd.DataFrame([blank | record for record in records], columns=list(_LINK_COLUMNS))
