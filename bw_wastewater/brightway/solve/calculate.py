"""Scoring the nodes that our inputs and emissions link to, with cautions about the methods.

One factorisation of the technosphere serves every provider, location and method.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from bw_wastewater.brightway import linking, screening, screening_install, sql
from bw_wastewater.brightway.impact_methods import Method, ProjectMethods, choose, default_spellings
from bw_wastewater.brightway.linking.backgrounds import (
    FALLBACK_PREFIX,
    SCREENING_WORD,
    fallback_emissions,
    main_biosphere,
)
from bw_wastewater.brightway.linking.elementary import ELEMENTARY, FLOW_SPELLINGS
from bw_wastewater.brightway.linking.names import (
    OCEAN,
    RESOURCE,
    compartment,
    plain_words,
    substance_named,
)
from bw_wastewater.brightway.linking.node_index import flow_categories, index_of
from bw_wastewater.brightway.links import (
    Key,
    Link,
    Links,
    MappingSource,
    account_of,
    refuse_mapping,
)
from bw_wastewater.brightway.project import in_project
from bw_wastewater.brightway.solve.cache import solve_embedded
from bw_wastewater.brightway.solve.technosphere import technosphere_of
from bw_wastewater.brightway.unit_scores import (
    DEFAULT_LABELS,
    MethodRequest,
    NodeScores,
    UnitScores,
    method_title,
    unit_scores,
)
from bw_wastewater.substances import Elementary, Linkable


def solve_project(
    linkables: list[Linkable],
    locations: list[str],
    asked: list[MethodRequest],
    names: tuple[str, ...],
    project: str | None,
    mapping: MappingSource,
) -> dict[str, UnitScores]:
    """Link to a background of the project, and return the unit scores for each location."""
    with in_project(project):
        is_screening = linking.is_screening_alone(names)
        if is_screening:
            refuse_mapping(mapping)
            if names == (SCREENING_WORD,):
                return solve_embedded(linkables, locations, asked)
            flows = screening_install.link_installed(screening.WORLD, ELEMENTARY)
            linked = {
                place: screening.links(screening_install.installed_place(place), linkables, flows)
                for place in locations
            }
        else:
            linked = linking.link_each(names, locations, linkables, mapping=mapping)
        if not linked:
            return {}
        # All locations have the same elementary flows, so the links of any one of them will do
        # here.
        links = linked[locations[0]]
        methods = choose(asked, ProjectMethods(), links.biosphere, prefer_ours=is_screening)
        providers = (
            link.key
            for each in linked.values()
            for linkable, link in each.found.items()
            if isinstance(linkable, str)
        )
        solved = score_nodes(methods, providers, links)
    return {place: unit_scores(solved, each) for place, each in linked.items()}


def score_nodes(
    methods: Mapping[str, Method], products: Iterable[Key], links: Links
) -> list[NodeScores]:
    """Return, for each method, the scores of the products and of the flows in `links`."""
    keys = list(dict.fromkeys(products))
    in_project = [key for key in keys if not key[0].startswith(FALLBACK_PREFIX)]
    system = technosphere_of(key[0] for key in in_project) if in_project else None
    flows = {x: link for x, link in links.found.items() if isinstance(x, Elementary)}
    inspector = inspector_of(links.biosphere)
    gaps = _ScoreGaps(in_project, links.biosphere)
    stand_ins = _fallback_emissions_of(keys, links.biosphere)
    solved = []
    for label, method in methods.items():
        scores = {flow.key: method.factors.get(flow.key, 0.0) for flow in flows.values()}
        if system:
            every = system.scores(method.factors)
            scores |= {key: float(every[system.row(key)]) for key in gaps.counted(method)}
        for key, (flow, amount) in stand_ins.items():
            if factor := method.factors.get(flow):
                scores[key] = factor * amount
        cautions = []
        if inspector.counts_bod_and_cod(method):
            cautions.append(
                f"{label} counts both BOD and COD. They measure the same organic matter, so it is "
                "counted twice."
            )
        if inspector.counts_biogenic_co2_alone(method):
            cautions.append(
                f"{label} counts biogenic CO2, such as what we breathe out, but gives crops no "
                "credit for taking it up. That can be most of a food's score."
            )
        if gaps.rests_on_gwp_alone(label, method):
            cautions.append(
                f"{label} sees only the GWP100 of the screening background's products, as if it "
                "were all fossil CO2."
            )
        missed = inspector.missed(label, method, flows)
        solved.append(NodeScores(label, method.name, method.unit, scores, tuple(cautions), missed))
    return solved


def _fallback_emissions_of(keys: Sequence[Key], biosphere: str) -> dict[Key, tuple[Key, float]]:
    """Return the CO2 flow and amount of each fallback product, which need not be installed."""
    wanted = [key for key in keys if key[0].startswith(FALLBACK_PREFIX)]
    emissions = fallback_emissions(biosphere) if wanted else {}
    return {key: emissions[key[1]] for key in wanted if key[1] in emissions}


class _ScoreGaps:
    """Tells a true score of zero from a gap, where a method knows nothing about a product."""

    def __init__(self, products: list[Key], biosphere: str) -> None:
        self._products = products
        databases = {key[0] for key in products}
        used = {name: main_biosphere(name) for name in databases - {screening.DATABASE}}
        self._other_biospheres = {name: x for name, x in used.items() if x not in ("", biosphere)}
        # For each screening product, the flows for which it has a figure, even if that figure is
        # zero.
        self._stated: dict[Key, list[Key]] = {x: [] for x in products if x[0] == screening.DATABASE}
        if self._stated:
            for code, flow, kind in sql.inputs_of(screening.DATABASE):
                if kind == "biosphere":
                    self._stated.get((screening.DATABASE, code), []).append(flow)

    def counted(self, method: Method) -> list[Key]:
        """Return the products that the method can score.

        It cannot score one whose database emits to a biosphere that the method does not know, or a
        screening product that has no figure for it.
        """
        known = {flow[0] for flow in method.factors}
        unknown = {name for name, flows in self._other_biospheres.items() if flows not in known}
        return [
            key
            for key in self._products
            if key[0] not in unknown
            and (key not in self._stated or any(map(method.factors.get, self._stated[key])))
        ]

    def rests_on_gwp_alone(self, label: str, method: Method) -> bool:
        """Return whether another method counts the CO2 that stands for a screening GWP100."""
        if label in DEFAULT_LABELS or "gwp100" in plain_words(method_title(method.name)).split():
            return False
        return any(
            flow[0] not in screening.DATABASES and method.factors.get(flow)
            for flows in self._stated.values()
            for flow in flows
        )


# Where a method fits wastewater badly


_GASES = ("ch4:air", "n2o:air")
_NITROGEN = ("nitrogen:water", "nitrate:water", "ammonium:water")
_PHOSPHORUS = ("phosphorus:water", "phosphate:water")
# The emissions that a default method counts by its definition, whatever else it has factors for.
_ALWAYS_COUNTED = {
    "GWP100": _GASES,
    "GWP100 with biogenic CO2": (*_GASES, "co2:air"),
    "CML eutrophication": (*_NITROGEN, *_PHOSPHORUS),
    "EF freshwater eutrophication": _PHOSPHORUS,
    "EF marine eutrophication": _NITROGEN,
}
_OXIDATION_STATE = re.compile(" (i{1,3}|iv|vi?)$")
# For eutrophication in water, these count as forms of one nutrient.
_NUTRIENTS = {
    **dict.fromkeys(("nitrate", "nitrite", "ammonium", "ammonia"), "nitrogen"),
    "phosphate": "phosphorus",
}
# A method that counts one of these is about toxicity too, so it may rightly tell forms apart.
_METALS = ("cadmium", "copper", "mercury", "nickel", "zinc")
# Methods give these sub-compartments their own factors on purpose, so a factor there says nothing
# about other flows.
_DISTINCT_COMPARTMENTS = re.compile("ocean|long-term|stratosphere|indoor")


class MethodInspector:
    """Finds where a method fits wastewater badly: it counts something twice, or misses a flow."""

    def __init__(self, biosphere: str) -> None:
        nodes = index_of(biosphere).by_code.values()
        self._names = {(biosphere, node.code): node.name for node in nodes}
        self._categories = cache(flow_categories)
        self._by_substance: dict[str, list[Key]] = defaultdict(list)
        for key, name in sorted(self._names.items(), key=lambda item: item[1]):
            substance = substance_named(name)
            self._by_substance[_NUTRIENTS.get(substance, substance)].append(key)

    def counts_bod_and_cod(self, method: Method) -> bool:
        """Return whether a method has factors for both BOD and COD, which measure one thing."""
        return all(
            any(method.factors.get(key) for key in self._by_substance[substance])
            for substance in ("bod", "cod")
        )

    def counts_biogenic_co2_alone(self, method: Method) -> bool:
        """Return whether a method counts released biogenic CO2 but gives no credit for its uptake.

        A method with "biogenic" in its name is taken to do so on purpose.
        """

        def factors(substance: str) -> list[tuple[str, float]]:
            keys = self._by_substance[substance]
            return [(plain_words(self._names[key]), method.factors.get(key, 0)) for key in keys]

        released = factors("carbon dioxide")
        uptake = (
            *self._by_substance["carbon dioxide"],
            *self._by_substance["carbon dioxide in air"],
        )
        return (
            "biogenic" not in plain_words(method_title(method.name))
            and any(name.endswith(("non fossil", "biogenic")) and x > 0 for name, x in released)
            and not any(
                method.factors.get(key) and _medium(self._categories(key)) == RESOURCE
                for key in uptake
            )
        )

    def missed(
        self, label: str, method: Method, flows: Mapping[Elementary, Link]
    ) -> dict[Key, str]:
        """Describe each emission that has no factor, although it should have one.

        That holds for some emissions in every default method, and wherever a related flow has a
        factor: a method may count "Nitrate" to water, but not our "Nitrogen" to water.
        """
        found: dict[Key, str] = {}
        kinds = (x for x in _ALWAYS_COUNTED if any(default_spellings(x, [method.name])))
        expected = _ALWAYS_COUNTED.get(label) or _ALWAYS_COUNTED.get(next(kinds, ""), ())
        for linkable, link in flows.items():
            # A mapping may choose a flow of any name, so our own name says what the substance is.
            ours = FLOW_SPELLINGS[linkable]["names"].split("|")[0] if account_of(linkable) else ""
            flow = replace(link, name=ours or link.name)
            is_expected = str(linkable) in expected
            if flow.key in method.factors or (
                _is_left_out_on_purpose(flow, method) and not is_expected
            ):
                continue
            twins = [
                f" (only {self._describe(x)})" for x in self._counted_siblings(flow, method)[:1]
            ]
            if twins or is_expected:
                described = f"'{link.name}' to {'::'.join(link.categories)}"
                found.setdefault(flow.key, described + "".join(twins))
        return found

    def _counted_siblings(self, flow: Link, method: Method) -> list[Key]:
        """Return the counted flows of the same substance and medium, the closest first."""
        medium = _medium(flow.categories)
        substance = substance_named(flow.name)
        family = _NUTRIENTS.get(substance, substance)
        title = plain_words(method_title(method.name))
        metals = (key for metal in _METALS for key in self._by_substance[metal])
        is_toxicity = "toxic" in title or any(map(method.factors.get, metals))
        is_nutrient = medium == "water" and (
            "eutroph" in title or (family in _NUTRIENTS.values() and not is_toxicity)
        )
        # A factor for fresh water shows that one for the sea is lacking only in a method that
        # covers the sea. Eutrophication by nitrogen does, unless its name says otherwise.
        covers_sea = "marine" in title or (
            is_nutrient and family == "nitrogen" and "fresh" not in title
        )

        def is_comparable(held: str) -> bool:
            if compartment(flow.categories) == OCEAN and (held == OCEAN or not covers_sea):
                return held == OCEAN
            return not _DISTINCT_COMPARTMENTS.search(held)

        siblings = [
            key
            for key in self._by_substance[family]
            if method.factors.get(key)
            and (is_nutrient or _is_same_species(flow.name, self._names[key]))
            and _medium(self._categories(key)) == medium
            and is_comparable(compartment(self._categories(key)))
        ]
        return sorted(
            siblings,
            key=lambda key: (
                self._names[key] != flow.name,
                self._categories(key) != flow.categories,
            ),
        )

    def _describe(self, key: Key) -> str:
        return f"'{self._names[key]}' to {'::'.join(self._categories(key))}"


inspector_of = sql.cached_until_changed(MethodInspector)


def _medium(categories: tuple[str, ...]) -> str:
    """Return the first level of a compartment, such as "air" or "water"."""
    return compartment(categories).partition("::")[0]


def _is_same_species(name: str, other: str) -> bool:
    """Return whether two flows are one substance: chromium III is chromium, but not chromium VI."""
    states = {
        match[1] for text in (name, other) if (match := _OXIDATION_STATE.search(plain_words(text)))
    }
    return len(states) < 2 and substance_named(name) == substance_named(other)


def _is_left_out_on_purpose(flow: Link, method: Method) -> bool:
    """Return whether a method has a good reason to give this flow no factor.

    That holds for resources, for CO2, and for a gas in a method for gases of another origin.
    """
    name, title = plain_words(flow.name), plain_words(method_title(method.name))
    is_biogenic = name.endswith(("non fossil", "biogenic"))
    other_origin = r"\bfossil|land use" if is_biogenic else r"biogenic(?! co2)|land use"
    return (
        compartment(flow.categories) == RESOURCE
        or name.startswith("carbon dioxide")
        or bool(name.endswith(("fossil", "biogenic")) and re.search(other_origin, title))
    )
