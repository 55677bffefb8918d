"""Finding the link of one input or emission: automatically, or as an entry of a mapping asks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import dropwhile

from bw_wastewater.brightway import screening
from bw_wastewater.brightway.linking import elementary
from bw_wastewater.brightway.linking.backgrounds import fallback_link
from bw_wastewater.brightway.linking.names import HINTS, fold
from bw_wastewater.brightway.linking.node_index import MULTIFUNCTIONAL, NodeIndex
from bw_wastewater.brightway.linking.providers import Providers, indexed_providers
from bw_wastewater.brightway.links import Link, account_of
from bw_wastewater.brightway.project import require_database
from bw_wastewater.brightway.rows import Node
from bw_wastewater.errors import InputError, WastewaterError
from bw_wastewater.substances import PRODUCTS, Elementary, Linkable


@dataclass(frozen=True)
class MappingEntry:
    """A user's choice for one input or emission. A field that is empty matches any node."""

    name: str = ""
    reference_product: str = ""
    location: str = ""
    categories: tuple[str, ...] = ()
    code: str = ""
    database: str = ""
    factor: float | None = None
    proxy: str = ""
    skip: bool = False


class Resolver:
    """Links inputs and emissions to the databases of one background, which are tried in order."""

    def __init__(self, databases: Sequence[str], biosphere: str) -> None:
        self.own = [name for name in databases if name != screening.DATABASE]
        self.biosphere = biosphere
        self.providers = cache(_providers)
        self._has_fallback = screening.DATABASE in databases
        self._flow = cache(self._find_flow)

    def databases_for(self, linkable: Linkable) -> list[str]:
        """Return where to look: the biosphere for an emission, or else the user's databases."""
        return [self.biosphere] if isinstance(linkable, Elementary) else self.own

    def automatic(
        self, linkable: Linkable, places: Sequence[str], after: str = ""
    ) -> Link | list[str]:
        """Return the link, or the nearest candidates as text if there is no clear match.

        With `after`, only the databases that follow that one are tried.
        """
        if isinstance(linkable, Elementary):
            return self._flow(linkable)
        tried = [*dropwhile(after.__ne__, self.own)][1:] if after else self.own
        for providers in map(self.providers, tried):
            nodes = providers.choose(linkable, places)
            if len(nodes) > 1:
                return _with_codes(providers.activities, nodes)
            if nodes and (factor := providers.factor(nodes[0], linkable)):
                proxy = providers.proxy(nodes[0], linkable, places)
                if link := providers.link(nodes[0], linkable, factor, proxy):
                    return link
        if self._has_fallback and (link := fallback_link(linkable, places[0], self.biosphere)):
            return link
        near = [
            (score, text if len(self.own) == 1 else f"{text} in {database}")
            for database in self.own
            for score, text in self.providers(database).candidates(linkable, places)
        ]
        return [text for _, text in sorted(near, key=lambda item: -item[0])[:HINTS]]

    def mapped(self, linkable: Linkable, entry: MappingEntry, places: Sequence[str]) -> Link:
        """Return the link that an entry asks for, from the first database in which a node fits."""
        faults: list[NothingFitsError] = []
        for database in [entry.database] if entry.database else self.databases_for(linkable):
            try:
                return _entry_link(self.providers(database), linkable, entry, places)
            except NothingFitsError as fault:
                faults.append(fault)
        if elsewhere := [fault for fault in faults if isinstance(fault, OnlyElsewhereError)]:
            raise elsewhere[-1]
        raise InputError(" ".join(map(str, faults)) + " Correct the entry, or write skip = true.")

    def substitute(
        self, linkable: Elementary, entries: Mapping[str, MappingEntry]
    ) -> elementary.Substitute:
        """Return the first of an emission's substitutes that has an entry or a flow of its own."""

        def serves(other: Elementary) -> bool:
            # The flow of organic nitrogen is nitrogen's, so an entry for nitrogen decides it.
            is_own = other.substance != "organic_nitrogen"
            return str(other) in entries or (is_own and isinstance(self._flow(other), Link))

        return elementary.first_substitute(linkable, serves)

    def is_overruled(self, linkable: Elementary, entry: MappingEntry | None) -> bool:
        """Return whether an entry skips an emission, or changes its usual flow or factor."""
        if entry is None or entry.skip:
            return entry is not None
        usual = self._flow(linkable)
        try:
            link = self.mapped(linkable, entry, ())
        except WastewaterError:
            return False
        return not isinstance(usual, Link) or (usual.key, usual.factor) != (link.key, link.factor)

    def is_unconverted(self, linkable: Elementary, entry: MappingEntry, link: Link) -> bool:
        """Return whether an entry with no factor gives N, P, CH4 or N2O a flow of unknown form."""
        is_known = not account_of(linkable) or elementary.form_named(link.name, linkable)
        return not (is_known or entry.factor) and self.is_overruled(linkable, entry)

    def _find_flow(self, linkable: Elementary) -> Link | list[str]:
        if not self.biosphere:
            return []
        flows = self.providers(self.biosphere).activities
        return elementary.find_flow(flows, linkable) or elementary.flow_candidates(flows, linkable)


def _providers(database: str) -> Providers:
    require_database(database)
    return indexed_providers(database)


# Finding the node that a mapping entry asks for


_FLOW_TYPES = ("emission", "natural resource", "resource", "economic", "inventory indicator")
_SHOWN = 5


class NothingFitsError(InputError):
    """No node of this database fits an entry, though one in the next database may."""


class OnlyElsewhereError(NothingFitsError):
    """The providers that fit an entry are all in places that do not supply the scenario's."""

    def __init__(self, database: str, place: str, locations: Iterable[str]) -> None:
        super().__init__(
            f"{database!r} has the mapping's provider for {', '.join(sorted(locations))}, but "
            f"none for {place} or a region around it. Give the entry one of these as its location"
        )
        self.database = database


def _entry_link(
    providers: Providers, linkable: Linkable, entry: MappingEntry, places: Sequence[str]
) -> Link:
    """Return the link that an entry asks for. Raise InputError unless exactly one node fits."""
    index = providers.activities
    node, proxy = _entry_node(providers, linkable, entry, places)
    is_flow = isinstance(linkable, Elementary)
    # Brightway calls a node of no stated type a process, so a flow may carry that type.
    may_be_flow = node.type in _FLOW_TYPES or not (
        node.location or node.product or node.type == "product"
    )
    if (is_flow and not may_be_flow) or (not is_flow and node.type in _FLOW_TYPES):
        wanted = "an elementary flow" if is_flow else "an activity"
        raise InputError(f"{index.describe(node)} is not {wanted}. Choose one that is.")
    if isinstance(linkable, Elementary):
        factor = entry.factor or elementary.flow_factor(index, node, linkable)
        ours = elementary.FLOW_SPELLINGS.get(linkable, {}).get("unit", "kg")
    else:
        factor = entry.factor or providers.factor(node, linkable)
        ours = PRODUCTS[linkable].unit
    if factor is None:
        raise InputError(
            f"{ours} cannot be converted to {index.describe(node)}. Add factor = the "
            f"amount of it, in {index.unit(node) or 'its unit'}, for 1 {ours}."
        )
    if isinstance(linkable, Elementary):
        return elementary.flow_link(index, node, factor, entry.proxy or proxy)
    if link := providers.link(node, linkable, factor, entry.proxy or proxy):
        return link
    fault = {0: "has no process that makes or treats it", 1: "has a reference amount of zero"}.get(
        len(index.supplies(node)), "has several products, and is not allocated"
    )
    raise InputError(f"{index.describe(node)} {fault}. Choose another.")


def _with_codes(index: NodeIndex, nodes: Sequence[Node]) -> list[str]:
    """Return the first few nodes as text, each with its code, by which a mapping can choose it."""
    return [f"{index.describe(node)} code {node.code}" for node in nodes[:_SHOWN]]


def _entry_node(
    providers: Providers, linkable: Linkable, entry: MappingEntry, places: Sequence[str]
) -> tuple[Node, str]:
    """Return the one node that fits an entry, and the reason why it is a stand-in, if it is one."""
    index = providers.activities
    pool, proxy = _entry_candidates(providers, linkable, entry, places)
    nodes = [found for node in pool for found in _fitting(index, node, entry)]
    if isinstance(linkable, str):
        nodes = index.distinct(nodes)
        known = list(map(index.known_as, nodes))
        if len({(fold(node.name), fold(node.product)) for node in known}) == 1:
            nodes = index.best_form(_nearest(providers, nodes, entry, places))
    if len(nodes) > 1:
        raise InputError(
            f"{len(nodes)} nodes of {index.database!r} fit: {_nodes_text(index, nodes)}. "
            "Add the reference_product, location, categories or code of one."
        )
    if not nodes:
        wanted = entry.name or entry.reference_product or str(linkable)
        near = _nodes_text(index, pool) or " | ".join(
            index.describe(next((placed[x] for x in places if x in placed), named)[0])
            for named in index.names.nearest([wanted])
            for placed in [providers.by_place(named)]
        )
        raise NothingFitsError(
            f"nothing in {index.database!r} fits {_entry_text(entry) or 'the usual names'}."
            + (f" Nearest: {near}." if near else "")
        )
    if isinstance(linkable, str):
        is_placed = entry.location or entry.code or not index.known_as(nodes[0]).location
        proxy = proxy or providers.proxy(nodes[0], linkable, () if is_placed else places)
    return nodes[0], proxy


def _nearest(
    providers: Providers, nodes: list[Node], entry: MappingEntry, places: Sequence[str]
) -> list[Node]:
    """Return those of one product's providers that are in the best of these places.

    If all are in one location, the user has chosen that. A grid is named after its voltage, which
    differs between countries, so the same name at another low voltage fits too.
    """
    index, placed = providers.activities, providers.by_place(nodes)
    if len(placed) == 1 or not places:
        return nodes
    unnamed = replace(entry, name="")
    alike = [x for x in index.named_at_low_voltage(entry.name) if _fits(index, x, unnamed)]
    wider = providers.by_place(index.distinct(alike)) | placed
    if there := next((wider[place] for place in places if place in wider), None):
        return there
    raise OnlyElsewhereError(index.database, places[0], wider)


def _entry_candidates(
    providers: Providers, linkable: Linkable, entry: MappingEntry, places: Sequence[str]
) -> tuple[list[Node], str]:
    """Return the nodes among which an entry chooses, and any reason why they are stand-ins.

    They are found by the entry's code, name or product. Without those, they are our usual choices.
    """
    index = providers.activities
    if entry.code in index.by_code:
        return [index.by_code[entry.code]], ""
    if entry.name or entry.code:
        return index.named(entry.name) if entry.name else [], ""
    if entry.reference_product:
        return index.making(entry.reference_product), ""
    if isinstance(linkable, Elementary):
        if not (link := elementary.find_flow(index, linkable)):
            return [], ""
        if entry.categories:
            return index.named(link.name), elementary.FLOW_SPELLINGS[linkable]["proxy"]
        return [index.by_code[link.key[1]]], link.proxy
    if entry.location:
        ranks = [
            [x for there in rank.values() for x in there] for rank in providers.usual(linkable)
        ]
        fitting = (rank for rank in ranks if any(_fits(index, x, entry) for x in rank))
        return next(fitting, ranks[0] if ranks else []), ""
    nodes = providers.choose(linkable, places)
    return nodes, providers.proxy(nodes[0], linkable, places) if nodes else ""


def _fitting(index: NodeIndex, node: Node, entry: MappingEntry) -> list[Node]:
    """Return a list with the node if it fits the entry, and otherwise an empty list.

    A multifunctional process is not in Brightway's matrix, so its allocated copies are returned
    instead.
    """
    copies = index.supplies(node) if node.type == MULTIFUNCTIONAL else []
    if not copies:
        return [node] if _fits(index, node, entry) else []
    whole = MappingEntry(name=entry.name, location=entry.location, code=entry.code)
    if not _fits(index, node, whole):
        return []
    part = MappingEntry(reference_product=entry.reference_product)
    parts = (index.by_code[each.producer[1]] for each in copies)
    return [each for each in parts if _fits(index, each, part)]


def _fits(index: NodeIndex, node: Node, entry: MappingEntry) -> bool:
    """Return whether a node agrees with every field that an entry fills in."""
    known = index.known_as(node)
    fields = (
        (entry.name, node.name, known.name),
        (entry.reference_product, node.product, known.product),
        (entry.location, node.location, known.location),
        (entry.code, node.code),
    )
    if any(wanted and fold(wanted) not in map(fold, held) for wanted, *held in fields):
        return False
    categories = tuple(map(fold, entry.categories))
    return not categories or categories == tuple(filter(None, map(fold, index.categories(node))))


def _entry_text(entry: MappingEntry) -> str:
    names = ("name", "reference_product", "location", "categories", "code")
    return ", ".join(f"{name} {getattr(entry, name)!r}" for name in names if getattr(entry, name))


def _nodes_text(index: NodeIndex, nodes: Sequence[Node]) -> str:
    more = f" and {len(nodes) - _SHOWN} more" if len(nodes) > _SHOWN else ""
    return " | ".join(_with_codes(index, nodes)) + more
