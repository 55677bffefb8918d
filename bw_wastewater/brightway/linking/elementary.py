"""Finding the elementary flow of each emission and resource, by UUID or else by name.

To add a substance, add a row to data/elementary_flows.csv. `names` lists its spellings, the best
first, and `uuid` may be empty. `factor` is the flow's mass for one unit of ours, where the two
differ. `ef_uuid` and `ef_name` give the flow in EF 3.1's list, by the ecoinvent 3.11 to EF 3.1
mapping of randonneur_data (CC BY 4.0). `ef_name` is filled in only where the words differ.
`stand_ins` names related flows, which serve as a proxy if the biosphere has none of the others.

Organic nitrogen has the flow "Nitrogen", because EF's marine eutrophication has no factor for
ecoinvent's "Nitrogen, organic bound".
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from bw_wastewater.brightway.linking.names import (
    OCEAN,
    RESOURCE,
    compartment,
    plain_words,
    substance_named,
)
from bw_wastewater.brightway.linking.node_index import NodeIndex, index_of
from bw_wastewater.brightway.linking.units import conversion
from bw_wastewater.brightway.links import SEA_AS_FRESH, Link, account_of, content_of
from bw_wastewater.brightway.project import require_database
from bw_wastewater.brightway.rows import Node
from bw_wastewater.data import rows
from bw_wastewater.substances import Elementary, Linkable

FLOW_SPELLINGS = {
    Elementary(row["substance"], row["compartment"]): row for row in rows("elementary_flows.csv")
}
ELEMENTARY = tuple(FLOW_SPELLINGS)
# For each of our compartments: its own categories, and then the others that may stand in for it.
_CATEGORIES = {
    "air": ("air", "air::non-urban air or from high stacks", "air::urban air close to ground"),
    "water": ("water::surface water", "water"),
    "sea": (OCEAN,),
    "groundwater": ("water::ground-", "water", "water::surface water"),
    "agricultural_soil": ("soil::agricultural", "soil", "soil::industrial"),
    "soil": ("soil", "soil::industrial", "soil::agricultural"),
    "resource": (RESOURCE,),
}
_FORMS_OF_NITROGEN = ("ammonium", "nitrate", "organic_nitrogen")
# One of the model's own emissions for each of their substances, by the substance's name.
_FORMS = {
    substance_named(row["names"].split("|")[0]): linkable
    for linkable, row in FLOW_SPELLINGS.items()
    if account_of(linkable)
}


class Substitute(NamedTuple):
    """An emission whose link can serve another, with its mass for one unit of that other."""

    linkable: Elementary
    factor: float = 1.0
    proxy: str = ""
    is_fresh_for_sea: bool = False

    def adapt(self, link: Link) -> Link:
        """Turn the link of this emission into that of the emission which it serves."""
        is_fresh = self.is_fresh_for_sea and compartment(link.categories) != OCEAN
        reasons = (self.proxy, SEA_AS_FRESH if is_fresh else "", link.proxy)
        return replace(
            link, factor=link.factor * self.factor, proxy="; ".join(filter(None, reasons))
        )


def substitutes(linkable: Elementary) -> list[Substitute]:
    """Return the emission itself, and then those that can serve if it has no flow, the best first.

    Nitrogen serves for its forms, and surface water for the sea. The right water counts for more
    than the right form.
    """
    substance, place = linkable
    forms = [(substance, 1.0, "")]
    if substance in _FORMS_OF_NITROGEN:
        share = content_of(linkable)
        proxy = f"counted by its nitrogen, so a method's own factor for {substance} is not used"
        forms.append(("nitrogen", share, proxy if share < 1 else ""))
    return [
        Substitute(Elementary(name, held), factor, proxy, held != place)
        for held in ((place, "water") if place == "sea" else (place,))
        for name, factor, proxy in forms
    ]


def first_substitute(linkable: Elementary, serves: Callable[[Elementary], object]) -> Substitute:
    """Return the first of an emission's substitutes that can serve, or else the emission itself."""
    options = substitutes(linkable)
    return next((option for option in options if serves(option.linkable)), options[0])


def link_elementary(
    biosphere: str, linkables: Iterable[Elementary]
) -> tuple[dict[Linkable, Link], dict[Linkable, list[str]]]:
    """Return the links that a biosphere has, and the nearest candidates for the other flows."""
    require_database(biosphere)
    flows = index_of(biosphere)
    flow_of = cache(partial(find_flow, flows))
    found: dict[Linkable, Link] = {}
    missing: dict[Linkable, list[str]] = {}
    for linkable in linkables:
        substitute = first_substitute(linkable, flow_of)
        if link := flow_of(substitute.linkable):
            found[linkable] = substitute.adapt(link)
        else:
            missing[linkable] = flow_candidates(flows, linkable)
    return found, missing


def find_flow(flows: NodeIndex, linkable: Elementary) -> Link | None:
    """Return a link to the best flow whose unit can be converted, or None if there is none."""
    if linkable not in FLOW_SPELLINGS:
        return None
    for node, stand_in in _matches(flows, linkable):
        if (factor := flow_factor(flows, node, linkable)) is not None:
            proxy = "; ".join(filter(None, (FLOW_SPELLINGS[linkable]["proxy"], stand_in)))
            return flow_link(flows, node, factor, proxy)
    return None


def flow_factor(flows: NodeIndex, node: Node, linkable: Elementary) -> float | None:
    """Return how many of the flow's units make one of ours, or None if they cannot be converted.

    A flow of another form of the same nutrient, such as phosphate for phosphorus, gets the mass
    that holds as much of it.
    """
    if linkable not in FLOW_SPELLINGS:
        return conversion("kg", flows.unit(node))
    row = FLOW_SPELLINGS[linkable]
    factor = conversion(row["unit"], flows.unit(node), is_water=linkable.substance == "water")
    names = map(plain_words, _names(linkable))
    is_listed = node.code in (row["uuid"], row["ef_uuid"]) or plain_words(node.name) in names
    if factor and is_listed:
        return factor * float(row["factor"] or 1)
    form = form_named(node.name, linkable)
    return factor * content_of(linkable) / content_of(form) if factor and form else factor


def form_named(name: str, linkable: Elementary) -> Elementary | None:
    """Return the emission that a flow's name stands for, if it is a form of the same matter."""
    form = _FORMS.get(substance_named(name))
    return form if account_of(form) == account_of(linkable) else None


def flow_link(flows: NodeIndex, node: Node, factor: float, proxy: str) -> Link:
    return Link(
        key=(flows.database, node.code),
        name=node.name,
        unit=flows.unit(node),
        factor=factor,
        categories=flows.categories(node),
        proxy=proxy,
    )


def flow_candidates(flows: NodeIndex, linkable: Elementary) -> list[str]:
    """Return the flows with the most similar names as text, each in its nearest compartment."""
    names = (
        FLOW_SPELLINGS[linkable]["names"].split("|")
        if linkable in FLOW_SPELLINGS
        else [linkable.substance]
    )
    wanted = _CATEGORIES.get(linkable.compartment, ())

    def distance(node: Node) -> int:
        held = compartment(flows.categories(node))
        return wanted.index(held) if held in wanted else len(wanted)

    return [flows.describe(min(nodes, key=distance)) for nodes in flows.names.nearest(names)]


def _names(linkable: Elementary) -> list[str]:
    """Return all the names that an emission may have in a biosphere, the best first."""
    row = FLOW_SPELLINGS[linkable]
    names = [*filter(None, [row["ef_name"]]), *row["names"].split("|")]
    # SimaPro adds the unit to the name of a flow that it has in two units, and a place to others.
    return names + [name + suffix for suffix in ("/m3", "/kg", ", GLO") for name in names]


def _matches(flows: NodeIndex, linkable: Elementary) -> Iterator[tuple[Node, str]]:
    """Yield the flows that could serve, the best first, each with the reason why it is a stand-in.

    The reason is empty for a direct match.
    """
    row = FLOW_SPELLINGS[linkable]
    own, *_ = wanted = _CATEGORIES[linkable.compartment]

    def stand_in(held: str) -> str:
        return "" if held == own else f"{held} stands in for {own}"

    if row["uuid"] in flows.by_code:
        yield flows.by_code[row["uuid"]], ""
    if row["ef_uuid"] in flows.by_code:
        # EF has no groundwater, so its flow for that is one to surface water.
        held = _CATEGORIES["water"][0] if linkable.compartment == "groundwater" else own
        yield flows.by_code[row["ef_uuid"]], stand_in(held)
    for node, held in _named(flows, _names(linkable), wanted):
        yield node, stand_in(held)
    for node, held in _named(flows, filter(None, row["stand_ins"].split("|")), wanted):
        related = f"{node.name.strip()} stands in for {row['names'].partition('|')[0]}"
        yield node, "; ".join(filter(None, (related, stand_in(held))))


def _named(
    flows: NodeIndex, names: Iterable[str], compartments: Sequence[str]
) -> Iterator[tuple[Node, str]]:
    """Yield the flows of these names with their compartments, in the order of the compartments."""
    named = [node for name in names for node in flows.flows_named(name)]
    # Some lists hold an emission and a resource of one name and compartment; others call every
    # flow an emission, so that only its compartment tells a resource.
    if RESOURCE in compartments:
        named.sort(key=lambda node: node.type == "emission")
    else:
        named = [node for node in named if node.type != RESOURCE]
    for held in compartments:
        for node in named:
            if compartment(flows.categories(node)) == held:
                yield node, held
