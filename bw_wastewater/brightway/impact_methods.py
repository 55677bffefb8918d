"""Impact methods: finding those that a user asks for, and writing our own into a project.

Each default method has a label, such as "GWP100". Its name in Brightway differs between versions of
ecoinvent, so data/methods.csv lists the spellings of each, the best first.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import bw2data
from bw2data.errors import MissingIntermediateData

from bw_wastewater.brightway import sql
from bw_wastewater.brightway.linking.names import RESOURCE, compartment, plain_words
from bw_wastewater.brightway.linking.node_index import index_of
from bw_wastewater.brightway.links import Key
from bw_wastewater.brightway.screening import DATABASES
from bw_wastewater.brightway.unit_scores import DEFAULT_LABELS, PREFIX, method_title, unprefixed
from bw_wastewater.data import rows
from bw_wastewater.errors import InputError, ProjectError, did_you_mean, option, warn

MethodName = tuple[str, ...]
GWP = "GWP100"
BIOGENIC = "GWP100 with biogenic CO2"
BIOGENIC_SUFFIX = ", with biogenic CO2"
_CO2 = "carbon dioxide"
_BIOGENIC_GASES = {
    f"{gas} {origin}": gas
    for gas in (_CO2, "carbon monoxide", "methane")
    for origin in ("non fossil", "biogenic")
}
# These flows are an uptake in any compartment.
_UPTAKE = (f"{_CO2} in air", f"{_CO2} non fossil resource correction")
# These are an uptake if they are a resource. In EF and ELCD it has the same name as the emission.
_UPTAKE_AS_RESOURCE = re.compile(rf"({_CO2}|co2)( biogenic| non fossil| uptake| (in|from) air)*")


@dataclass(frozen=True)
class Method:
    """An impact method in memory, with its characterisation factors by the key of each flow.

    A factor of 0 is dropped, so that it is treated, and warned of, like an absent one.
    """

    name: MethodName
    unit: str
    factors: dict[Key, float]
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", {key: x for key, x in self.factors.items() if x})


class MethodLibrary(Protocol):
    """A collection of methods, whose factors are read only when they are needed."""

    names: list[MethodName]

    def load(self, name: MethodName) -> Method: ...


def with_biogenic_co2(gwp: Method, biosphere: str) -> Method | None:
    """Return a variant of a GWP method that counts biogenic CO2: -1 taken up, +1 released.

    Because uptake earns a credit, each biogenic gas gets the factor of the same gas of fossil
    origin. The result is None if the biosphere has no biogenic CO2.
    """
    index = index_of(biosphere)

    def flows(name: str, *, resources: bool) -> dict[Key, str]:
        """Return the compartments of the emissions, or of the resources, that have this name."""
        held = {node: compartment(index.categories(node)) for node in index.flows_named(name)}
        return {
            (biosphere, node.code): where
            for node, where in held.items()
            if (RESOURCE in (where, node.type)) == resources
        }

    emitted: dict[Key, float] = {}
    for name, gas in _BIOGENIC_GASES.items():
        # A gas of unstated origin counts as fossil, where there is no fossil one.
        twins = flows(gas, resources=False) | flows(f"{gas} fossil", resources=False)
        fossil = {where: gwp.factors[key] for key, where in twins.items() if key in gwp.factors}
        emitted |= {x: fossil[y] for x, y in flows(name, resources=False).items() if y in fossil}
    if not any(plain_words(index.by_code[code].name).startswith(_CO2) for _, code in emitted):
        return None
    taken_up = [(biosphere, node.code) for name in _UPTAKE for node in index.flows_named(name)]
    names = {plain_words(node.name) for node in index.by_code.values()}
    taken_up += [
        key
        for name in sorted(filter(_UPTAKE_AS_RESOURCE.fullmatch, names))
        for key in flows(name, resources=True)
        if "ground" not in plain_words(" ".join(index.categories(index.by_code[key[1]]))).split()
    ]
    if not taken_up:
        warn(
            f"{BIOGENIC} may be too high: {biosphere!r} has no flow that we know as CO2 taken "
            "from the air, so paper and crops get no credit for it."
        )
    uptake = dict.fromkeys(taken_up, -1.0)
    *family, indicator = unprefixed(gwp.name)
    return Method(
        name=(PREFIX, *family, indicator + BIOGENIC_SUFFIX),
        unit=gwp.unit,
        factors=gwp.factors | emitted | uptake,
        description=f"{gwp.name} with uptake of CO2 from air at -1, and biogenic CO2, CO and "
        "methane at the factors of their fossil twins.",
    )


# Recognising methods by name


def has_prefix(name: MethodName) -> bool:
    """Return whether a method's name starts with our prefix."""
    return name[:1] == (PREFIX,)


def default_spellings(label: str, names: Iterable[MethodName]) -> list[list[MethodName]]:
    """Return, for each spelling of a default method, the names that end with that spelling."""
    texts = _texts(names, with_no_long_term=False)
    return [
        [name for name, text in texts.items() if re.search(rf"\b{row['pattern']}$", text)]
        for row in rows("methods.csv")
        if row["label"] == label
    ]


def matching_methods(text: str, names: Iterable[MethodName]) -> list[MethodName]:
    """Return the names that match a text.

    These are the names that equal it. If there are none, they are those that contain it, and if
    there are still none, those that have all of its words.
    """
    wanted = plain_words(text)
    texts = _texts(names, with_no_long_term=_is_no_long_term(wanted))
    return (
        [name for name in texts if wanted in (texts[name], plain_words(method_title(name)))]
        or [name for name in texts if wanted in texts[name]]
        or [name for name in texts if _words_shared(wanted, texts[name]) == len(wanted.split())]
    )


def nearest_methods(text: str, names: Iterable[MethodName], count: int = 3) -> list[MethodName]:
    """Return the names that share the most words with a text. Among equals, short ones win."""
    texts = _texts(names, with_no_long_term=False)
    # Comparing only the first five letters forgives a typing error at the end of a word.
    stems = " ".join(word[:5] for word in plain_words(text).split())
    shared = {name: _words_shared(stems, texts[name]) for name in texts}
    ranked = sorted(texts, key=lambda name: (-shared[name], len(texts[name])))
    return [name for name in ranked[:count] if shared[name]]


def _texts(names: Iterable[MethodName], *, with_no_long_term: bool) -> dict[MethodName, str]:
    """Return each name as plain words. The "no LT" variants are left out unless they are wanted."""
    texts = {name: plain_words(" ".join(map(str, name))) for name in names}
    return {
        name: text
        for name, text in texts.items()
        if with_no_long_term or not _is_no_long_term(text)
    }


def _is_no_long_term(text: str) -> bool:
    """Return whether a name is that of a method's variant without long-term emissions."""
    return bool(re.search(r"\b(no|w o) lt\b", text))


def _words_shared(wanted: str, text: str) -> int:
    """Return how many words of `wanted` are the start of a word in `text`."""
    return sum(f" {word}" in f" {text}" for word in wanted.split())


# Choosing the methods that a user asks for


# A text may match this many methods, which is enough for a whole family such as EF or ReCiPe.
MOST_MATCHES = 50


def choose(
    asked: Sequence[str | MethodName],
    library: MethodLibrary,
    biosphere: str,
    *,
    prefer_ours: bool = False,
) -> dict[str, Method]:
    """Return the methods that were asked for, or else the defaults, each under its label.

    A text may match several methods. Only methods with factors for the flows of the database
    `biosphere` count. With `prefer_ours`, our copy of a method comes before the project's own.
    """
    chooser = MethodChooser(library, biosphere, prefer_ours=prefer_ours)
    if not asked:
        return chooser.defaults()
    chosen: dict[str, Method] = {}
    for wanted in asked:
        found = chooser.by_text(wanted) if isinstance(wanted, str) else chooser.by_name(wanted)
        chosen |= found
    return chosen


class MethodChooser:
    """Finds the methods of a library that have factors for one biosphere.

    With `prefer_ours`, our copy of a method comes before the project's own. The screening
    background needs that, because only our copies count its figures.
    """

    def __init__(
        self, library: MethodLibrary, biosphere: str, *, prefer_ours: bool = False
    ) -> None:
        self.library = library
        self.biosphere = biosphere
        self.prefer_ours = prefer_ours

    def defaults(self) -> dict[str, Method]:
        """Return all the default methods that the library has, and warn of the others."""
        found = {label: method for label in DEFAULT_LABELS if (method := self.default(label))}
        absent = ", ".join(label for label in DEFAULT_LABELS if label not in found)
        lack = f"The project has no method with factors for {self.biosphere!r} that gives"
        if not found:
            raise ProjectError(f"{lack} any of the defaults ({absent}). {_import_advice()}")
        if absent:
            warn(f"{lack}: {absent}. These are not scored.")
        return found

    def default(self, label: str) -> Method | None:
        """Return the best method for a default's label, or None if the library has none."""
        # Look among the preferred methods first, and then among the others.
        for ours in (self.prefer_ours, not self.prefer_ours):
            candidates = [name for name in self.library.names if has_prefix(name) == ours]
            for spelt_so in default_spellings(label, candidates):
                if usable := self._usable(spelt_so):
                    return max(usable, key=self._rank)
            gwp = self.default(GWP) if label == BIOGENIC else None
            if gwp and has_prefix(gwp.name) == ours:
                return with_biogenic_co2(gwp, self.biosphere)
        return None

    def by_name(self, name: MethodName) -> dict[str, Method]:
        """Return the method with this full name, which may be given without our prefix."""
        for candidate in (name, (PREFIX, *name)):
            if candidate in self.library.names:
                return self._labelled(name, [candidate])
        raise self._unknown(name, " ".join(name))

    def by_text(self, text: str) -> dict[str, Method]:
        """Return the default with this label, or else the methods whose names match the text."""
        for label in DEFAULT_LABELS:
            if plain_words(label) == plain_words(text):
                if method := self.default(label):
                    return {label: method}
                raise ProjectError(
                    f"{option('method', text)}: the project has no such method with factors for "
                    f"{self.biosphere!r}. {_import_advice()}"
                )
        if matches := matching_methods(text, self.library.names):
            return self._labelled(text, matches)
        raise self._unknown(text, text)

    def _labelled(self, asked: str | MethodName, matches: list[MethodName]) -> dict[str, Method]:
        """Return the usable matches under their titles. Having none, or too many, is an error."""
        found: dict[str, Method] = {}
        for name in sorted(matches, key=lambda name: has_prefix(name) != self.prefer_ours):
            for method in self._usable([name]):
                found.setdefault(method_title(name), method)
            if len(found) > MOST_MATCHES:
                raise InputError(
                    f"{option('method', asked)} matches more than {MOST_MATCHES} methods, such as "
                    f"{_titles(matches[:: len(matches) // 3][:3])}. Give more of the name."
                )
        if not found:
            raise ProjectError(
                f"{option('method', asked)}: {_titles(matches[:3])} has no factor for "
                f"{self.biosphere!r}, the biosphere that the background uses, so every score "
                f"would be zero. {_import_advice()}"
            )
        return found

    def _unknown(self, asked: str | MethodName, text: str) -> InputError:
        """Return the error for a request that matches no method, with the nearest names."""
        near = nearest_methods(text, self.library.names)
        return InputError(
            f"{option('method', asked)} matches no method.{did_you_mean(text, DEFAULT_LABELS)}"
            + (f" The nearest names are {_titles(near)}." if near else "")
            + f" Give part of a method's name, or one of: {', '.join(DEFAULT_LABELS)}."
        )

    def _usable(self, candidates: Iterable[MethodName]) -> list[Method]:
        """Load the candidates, and return those that have a factor for a flow of the background."""
        databases = (self.biosphere, *DATABASES) if self.prefer_ours else (self.biosphere,)
        return [
            method
            for method in map(self.library.load, candidates)
            if any(database in databases for database, _ in method.factors)
        ]

    def _rank(self, method: Method) -> tuple[float, bool, int]:
        """Return a sort key that is highest for the method that suits our biosphere best.

        First comes the share of its factors that are for this biosphere. Next comes whether its
        name starts like the biosphere's, as "ecoinvent-3.11" does. Last comes the number of those
        factors.
        """
        count = sum(database == self.biosphere for database, _ in method.factors)
        is_named = self.biosphere.startswith(f"{method.name[0]}-")
        return count / max(len(method.factors), 1), is_named, count


def _titles(found: Iterable[MethodName]) -> str:
    return " or ".join(repr(method_title(name)) for name in found)


def _import_advice() -> str:
    return (
        "Import methods for it (bw2io.import_ecoinvent_release does), or name one that the project "
        f"has with {option('method')}."
    )


# The methods of the current project


_METHOD_MARKER = {"format": 1, "role": "method"}
# This mark is set last, so that a method whose writing was interrupted is written again.
_COMPLETE = "bw_wastewater_complete"


class ProjectMethods:
    """The methods of the current project, as a MethodLibrary."""

    def __init__(self) -> None:
        self.names: list[MethodName] = list(bw2data.methods)

    def load(self, name: MethodName) -> Method:
        """Read a method. One that is registered but was never written has no factors."""
        try:
            lines = bw2data.Method(name).load()
        except MissingIntermediateData:
            lines = []
        factors: dict[Key, float] = defaultdict(float)
        for flow, amount, *place in lines:
            key = tuple(flow) if isinstance(flow, tuple | list) else self._keys.get(flow)
            # As in bw2calc: regional factors are left out, and repeated ones add up.
            if key and place in ([], [bw2data.config.global_location]):
                factors[key] += amount["amount"] if isinstance(amount, Mapping) else amount
        metadata = bw2data.methods[name]
        return Method(name, metadata.get("unit") or "", dict(factors))

    @cached_property
    def _keys(self) -> dict[Any, Key]:
        """Return the key of every node by its id. Brightway 2.5 stores a method's flows as ids."""
        return {number: key for name in bw2data.databases for number, key in _ids(name)}


@sql.cached_until_changed
def _ids(database: str) -> list[tuple[int, Key]]:
    return [(number, (database, code)) for code, number in sql.node_ids(database).items()]


def register_biogenic(biosphere: str) -> MethodName | None:
    """Make sure that the project has a GWP100 with biogenic CO2, and return its name.

    If the project has none, it is derived from the project's GWP100 for this biosphere. If there is
    no such GWP100 either, the result is None.
    """
    method = MethodChooser(ProjectMethods(), biosphere).default(BIOGENIC)
    if method is None:
        return None
    if has_prefix(method.name):
        write_method(method)
    return method.name


def is_our_method(name: MethodName) -> bool:
    """Return whether we wrote this method: it has both our prefix and our marker."""
    return has_prefix(name) and PREFIX in bw2data.methods[name]


def refuse_foreign_method(name: MethodName) -> None:
    """Raise an error if the project has a method of this name that we did not write."""
    if name in bw2data.methods and not is_our_method(name):
        raise ProjectError(
            f"The project has a method {name} that bw_wastewater did not write, and it will not "
            "be replaced. Rename or delete it."
        )


def write_method(method: Method) -> None:
    """Write one of our methods, unless the project already has it with the same factors."""
    refuse_foreign_method(method.name)
    is_complete = bw2data.methods.get(method.name, {}).get(_COMPLETE)
    before = ProjectMethods().load(method.name).factors if is_complete else {}
    # One method can serve two biospheres. The factors for the other biosphere stay, or the user's
    # work on it would start to score zero.
    databases = {database for database, _ in method.factors}
    factors = {key: before[key] for key in before if key[0] not in databases} | method.factors
    if factors == before:
        return
    stored = bw2data.Method(method.name)
    stored.register(**{PREFIX: dict(_METHOD_MARKER)})
    _update(method.name, unit=method.unit, description=method.description, **{_COMPLETE: False})
    stored.write(list(factors.items()))
    _update(method.name, **{_COMPLETE: True})


def remove_our_methods(*, keep_biogenic: bool) -> None:
    """Remove the methods that we wrote. `keep_biogenic` spares those that count biogenic CO2."""
    for name in [name for name in bw2data.methods if is_our_method(name)]:
        if not (keep_biogenic and name[-1].endswith(BIOGENIC_SUFFIX)):
            bw2data.Method(name).deregister()


def _update(name: MethodName, **metadata: Any) -> None:
    bw2data.methods[name].update(metadata)
    bw2data.methods.flush()
