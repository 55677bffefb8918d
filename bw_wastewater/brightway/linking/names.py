"""Comparing the names of nodes, which ecoinvent, SimaPro, EF and BAFU each spell in their own way.

SimaPro's names hold the product, the location and the activity in one text:

    Soap {GLO}| market for soap | Cut-off, U                      ecoinvent 3.9 and later
    Soap {GLO}| market for | Cut-off, U                           earlier, without the product
    Soap {GLO}| market for | Cut-off, S - Copied from Ecoinvent U Agribalyse and Agri-footprint
    Soap, at plant {RER} U                                        BAFU, and a database's own
"""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from bw_wastewater.brightway.rows import Node

RESOURCE = "natural resource"
OCEAN = "water::ocean"

# The names of compartments in ecoinvent 2, SimaPro, EF and the US Federal Elementary Flow List,
# each with its name in ecoinvent 3.
_SYNONYMS = {
    "airborne emissions": "air",
    "waterborne emissions": "water",
    "ground": "soil",
    "river": "surface water",
    "fresh water": "surface water",
    "sea water": "ocean",
    "saline water body": "ocean",
    "groundwater": "ground-",
    "agricultural soil": "agricultural",
    "non-agricultural soil": "industrial",
    "low. pop.": "non-urban air or from high stacks",
    "high. pop.": "urban air close to ground",
    **dict.fromkeys(("resource", "resources", "raw", "raw materials", "land use"), RESOURCE),
}
_EMITTED_TO = re.compile("^emissions? to ")
_SAYS_NOTHING = re.compile(r"|emissions?|elementary flows|(\w+, )?\(?unspecified\)?")
_PLACE_OR_FORMULA = re.compile(r"(, ([A-Z]{2,3}|RoW)| \((N2O|CH4|CO2|NH3|NO[23x]|PO4)\))$")
_QUALIFIER = re.compile(
    " (ion|i{1,3}|iv|vi?|total( excluding n2)?|organic bound"
    "|(non )?fossil|biogenic|unspecified origin)$"
)
_SAME_SUBSTANCE = {
    **dict.fromkeys(("nitrous oxide", "n2o"), "dinitrogen monoxide"),
    **dict.fromkeys(("nitrogen dioxide", "nox"), "nitrogen oxides"),
    **{"ch4": "methane", "co2": "carbon dioxide", "nh3": "ammonia"},
}


def fold(text: str) -> str:
    """Return a text in lower case and with single spaces. A no-break space counts as a space."""
    return " ".join(text.split()).casefold()


@cache
def plain_words(text: str) -> str:
    """Return a text in lower case and without punctuation, such as "methane non fossil"."""
    # The signs < and > stay, because only they tell the sizes of particles apart.
    return " ".join(re.findall(r"[^\W_]+|[<>]", text.casefold().replace("≤", "<")))


@cache
def substance_named(name: str) -> str:
    """Return a flow's name without origin, form, oxidation state or place: "methane", say."""
    if demand := re.match(r"(BOD|COD)5?\b", name):
        return demand[1].lower()
    words = plain_words(_PLACE_OR_FORMULA.sub("", name))
    substance = _QUALIFIER.sub("", words).removeprefix("total ")
    return _SAME_SUBSTANCE.get(substance, substance)


def at_any_low_voltage(name: str) -> str:
    """Return a name with "230V", "220-240 V" and "< 1kV" made the same, as they are one supply."""
    return re.sub(r"< ?1 ?kv\b|\b[1-4]\d\d(?:-[1-4]\d\d)? ?v\b", "< 1kv", fold(name))


def stated_categories(data: Mapping[str, Any]) -> tuple[str, ...]:
    """Return a flow's categories as its database spells them. Some databases say `context`."""
    categories = data.get("categories") or data.get("context") or ()
    return tuple(categories.split("::") if isinstance(categories, str) else categories)


@cache
def compartment(categories: tuple[str, ...]) -> str:
    """Return categories in ecoinvent's words: ("Water", "river") is "water::surface water".

    All kinds of resource give the one compartment "natural resource".
    """
    parts = (" ".join(x.split()).casefold() for text in categories for x in (text or "").split("/"))
    names = [_SYNONYMS.get(x, x) for x in (_EMITTED_TO.sub("", part) for part in parts)]
    names = [name for name in names if not _SAYS_NOTHING.fullmatch(name)]
    if names[:1] == [RESOURCE]:
        return RESOURCE
    return OCEAN if names[-1:] == ["ocean"] else "::".join(names)


# SimaPro's names


_ECOINVENT = re.compile(r"([^{}]+?) ?\{([^{}]+)\} ?\| ?([^|]*?) ?\|(.*)")
_OWN = re.compile(r"([^{}]+?) ?\{([^{}]+)\}([^{}|]*)|(.+)/([A-Za-z]{2,10})((?:/I)? [SU])")
_AFTER_PRODUCT = re.compile(r"(production|construction)(, .*)?")
_BEFORE_PRODUCT = re.compile(r"(market for|market group for|treatment of)(, .*)?")


class SimaProName(NamedTuple):
    """The parts of a name that SimaPro has written."""

    # The activity's name as ecoinvent spells it, apart from upper and lower case.
    activity: str
    product: str
    location: str
    # A sort key for the variants of one activity, of which the lowest is used. An unchanged variant
    # comes before an adapted or copied one, cut-off before other system models, a unit process
    # before a system process, and the later spelling before the earlier.
    form: tuple[bool, ...]


def read_simapro_name(text: str) -> SimaProName | None:
    """Split a SimaPro name into its parts, or return None if the text is not such a name."""
    if "{" not in text and not text.endswith((" U", " S")):
        return None
    text = " ".join(text.split())
    if match := _ECOINVENT.fullmatch(text):
        product, location, short, tail = match.groups()
        activity = _spelt_out(short, product)
    elif match := _OWN.fullmatch(text):
        product, location, tail = (part for part in match.groups() if part is not None)
        activity = short = product
    else:
        return None
    tail = tail.casefold()
    form = ("adapted" in tail, "cut-off" not in tail, "copied" in tail, tail.endswith(" s"))
    return SimaProName(activity, product, location, (*form, activity != short))


def _spelt_out(activity: str, product: str) -> str:
    """Return an activity's name with the product that SimaPro left out, as in "market for soap"."""
    if match := _BEFORE_PRODUCT.fullmatch(activity):
        return f"{match[1]} {product}{match[2] or ''}"
    if match := _AFTER_PRODUCT.fullmatch(activity):
        noun, comma, kind = product.partition(", ")
        return f"{noun} {match[1]}{comma}{kind}{match[2] or ''}"
    return product if activity == "processing" else activity


# Finding similar names


# How many similar names are suggested, and how many are compared letter by letter to find them.
HINTS = 3
_SHORTLIST = 40
# Stems that say nothing about what a product is.
_FILLER = {
    "and", "averag", "biogen", "for", "from", "group", "ion", "market", "non", "plant", "produc",
    "region", "storag", "the", "unspec", "with",
}  # fmt: skip


class TextSearch:
    """Finds the names that are most like a wanted one, to suggest them where nothing was linked."""

    def __init__(self, nodes: Mapping[str, list[Node]]) -> None:
        """`nodes` gives the nodes that have each name. The names are in lower case."""
        self.nodes = nodes
        self._by_stem = defaultdict(list)
        for text in nodes:
            for stem in stems(text):
                self._by_stem[stem].append(text)

    def likeness(self, wanted: Iterable[str]) -> dict[str, float]:
        """Return the likeness of each name that shares a word with a wanted text, best first.

        The likeness runs from 0 to 2, and is 2 for the same text.
        """
        found: dict[str, float] = {}
        for text in map(str.casefold, wanted):
            weights = self._weights(text)
            shared: dict[str, float] = defaultdict(float)
            for stem, weight in weights.items():
                for other in self._by_stem.get(stem, ()):
                    shared[other] += weight / sum(weights.values())
            for other in sorted(shared, key=lambda x: (-shared[x], len(x), x))[:_SHORTLIST]:
                score = shared[other] + difflib.SequenceMatcher(None, text, other).ratio()
                found[other] = max(score, found.get(other, 0))
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    def nearest(self, wanted: Iterable[str]) -> list[list[Node]]:
        """Return the nodes of each of the few names that are most like a wanted text."""
        return [self.nodes[text] for text in list(self.likeness(wanted))[:HINTS]]

    def _weights(self, text: str) -> dict[str, float]:
        """Return each stem's weight, which is higher if it is rare or before the first comma."""
        subject = stems(text.partition(", ")[0])
        return {
            stem: math.log(1 + len(self.nodes) / (1 + len(self._by_stem.get(stem, ()))))
            * (2 if stem in subject else 1)
            for stem in sorted(stems(text))
        }


def stems(text: str) -> set[str]:
    """Return the first six letters of each telling word, so that "aluminium" matches "aluminum".

    "Sulphate" and "sulfate" are made the same too.
    """
    words = re.findall(r"[a-z]{3,}", text.replace("sulph", "sulf"))
    return {word[:6] for word in words} - _FILLER
