"""Matching production to end of life: each product to its food, and each method to its equal.

A product finds its food by its Ciqual code, or as the user says. A similar name is never enough.
Two scores are added only if their methods have the same factors.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import pandas as pd

from bw_wastewater.brightway.unit_scores import DEFAULT_LABELS
from bw_wastewater.data import rows
from bw_wastewater.errors import InputError, did_you_mean, listed, option, warn
from bw_wastewater.files.text import letters_and_digits
from bw_wastewater.foods.table import FoodTable
from bw_wastewater.products.reading import NO_PRODUCT, FoodProduct, Match

MethodName = tuple[str, ...]

# The notes of a FoodTable start with the name of each national table that it was read from.
_CIQUAL, _OTHER_TABLES = "Ciqual", ("CoFID", "USDA", "FoodData Central")
# A shorter code is probably not Ciqual's. Agribalyse gives the few foods that Ciqual lacks the
# numbers 1, 2, 3 and so on, and a user's own sheet may do the same.
_SHORTEST_CIQUAL_CODE = 4
SHOWN = 10

# Products and foods


class Pair(NamedTuple):
    """A product, as the matches describe it, and its food."""

    at: int  # the product's position in its file or database
    product: FoodProduct
    food: int  # the food's position

    def weighing(self, kilograms_per_unit: float | None) -> Self:
        """Return the pair with this mass for the product's unit, unless it has one already."""
        mass = self.product.kilograms or kilograms_per_unit
        return self._replace(product=replace(self.product, kilograms=mass))


class Matching:
    """The food of each product.

    `pairs` holds each matched product with its food. `reasons` says for the position of each other
    product why it has no food. With `needs_mass`, a product whose unit has no known mass is among
    them.
    """

    def __init__(
        self,
        products: Sequence[FoodProduct],
        foods: FoodTable,
        matches: Iterable[Match] = (),
        kilograms_per_unit: float | None = None,
        *,
        needs_mass: bool = False,
    ) -> None:
        self._index(products, foods)
        self.reasons: dict[int, str] = {}
        left_out = self._apply(x for x in matches if x.product != NO_PRODUCT)
        for at, product in enumerate(self.products):
            found, reason = self._fitting(product)
            if at in left_out or len(found) != 1:
                self.reasons[at] = "the sheet of matches says so" if at in left_out else reason
            elif needs_mass and not (product.kilograms or kilograms_per_unit):
                self.reasons[at] = "the unit is no mass, and no kilograms_per_unit is given"
            else:
                self.pairs.append(Pair(at, product, found[0]).weighing(kilograms_per_unit))

    def _index(self, products: Sequence[FoodProduct], foods: FoodTable) -> None:
        """Keep the products and the foods, so that each can be found by its code or name."""
        self.products, self.foods = list(products), foods
        self.pairs: list[Pair] = []
        self._by_code = _positions([code] for code in foods.codes)
        self._by_name = _positions([name] for name in foods.names)
        self._by_product_code = _positions([x.code, *x.aliases] for x in products)
        self._by_product_name = _positions([x.name, *x.aliases] for x in products)
        self._is_ciqual = any(note.startswith(_CIQUAL) for note in foods.notes)
        self._is_other = any(note.startswith(_OTHER_TABLES) for note in foods.notes)

    def unmatched(self) -> pd.DataFrame:
        """Return the products without a food as a sheet of matches, with `food` to be filled in."""
        rows = [
            (self.products[at].name, self.products[at].code, "", reason)
            for at, reason in self.reasons.items()
        ]
        return pd.DataFrame(rows, columns=["product", "product_code", "food", "reason"])

    def failures(self) -> list[str]:
        """Return one sentence for each reason why products have no food."""
        names = defaultdict(list)
        for at, reason in self.reasons.items():
            product = self.products[at]
            code = product.food[0] if product.food else product.ciqual
            names[reason].append(product.name + f" ({code})" * (code not in product.name))
        return [
            f"No match for {len(these):,} of {len(self.products):,} products, since {reason}: "
            f"{listed(these, SHOWN)}."
            for reason, these in names.items()
        ]

    def notes(self) -> list[str]:
        """Return the warnings on what found no match, and on the matches that should be checked."""
        notes = self.failures()
        if notes:
            notes[-1] += f" {option('write_unmatched')} lists them all, as a sheet of matches."
        used = {pair.food for pair in self.pairs}
        if spare := [name for at, name in enumerate(self.foods.names) if at not in used]:
            notes.append(
                f"No product for {len(spare):,} of {len(self.foods):,} foods: "
                f"{listed(spare, SHOWN)}."
            )
        return notes + self._notes_on_codes()

    def _notes_on_codes(self) -> list[str]:
        """Return the warnings on the products that were matched by a code."""
        notes = []
        coded = list({x.at: x.product for x in self.pairs if not x.product.food}.values())
        if coded and not self._is_ciqual:
            notes.append("The foods were not read from Ciqual, but their codes are taken as its.")
        if crossed := [
            f"{pair.product.name!r} with {self.foods.names[pair.food]!r}"
            for pair in self.pairs
            if pair.food not in self._by_name.get(_key(pair.product.name), [pair.food])
            and not any(_key(text) in self._by_name for text in pair.product.food)
        ]:
            notes.append(
                f"A code joined these products to one food, though another food has their name: "
                f"{listed(crossed, SHOWN)}. If these are the products' own codes, head them "
                "'product_code'."
            )
        uses = Counter(product.ciqual for product in coded)
        if shared := [f"{x.name} ({x.ciqual})" for x in coded if uses[x.ciqual] > 1]:
            notes.append(
                f"{len(shared)} products share a Ciqual code, and so a composition, which cannot "
                f"fit both a powder and the drink made from it. Check: {listed(shared, SHOWN)}."
            )
        return notes

    def _fitting(self, product: FoodProduct) -> tuple[list[int], str]:
        """Return the positions of the foods that fit a product, and the reason if not one does."""
        if product.food:
            fits = (self._by_code.get(x) or self._by_name.get(x) for x in map(_key, product.food))
            found = next(filter(None, fits), [])
            what = "that code or whole name"
        elif product.ciqual and self._is_other:
            return [], "the foods come from a table whose codes are not Ciqual's"
        elif len(product.ciqual) < (1 if self._is_ciqual else _SHORTEST_CIQUAL_CODE):
            return [], "no Ciqual code is given"
        else:
            found, what = self._by_code.get(_key(product.ciqual), []), "that Ciqual code"
        return found, f"several foods have {what}" if found else f"no usable food has {what}"

    def _apply(self, matches: Iterable[Match]) -> set[int]:
        """Update the products from a sheet of matches. Return the positions of those left out."""
        said: dict[int, Match] = {}
        for match in (x for x in matches if x.food != () or any(x[4:])):
            for at in self._named_by(match):
                if said.setdefault(at, match)[3:] != match[3:]:
                    raise InputError(
                        f"{match.where} matches {match.product_code or match.product!r} again, "
                        f"after {said[at].where}. Keep one."
                    )
                self.products[at] = updated(self.products[at], match)
        return {at for at, match in said.items() if match.food is None}

    def _named_by(self, match: Match) -> list[int]:
        """Return the position of the product that a match names, or warn that there is none."""
        wanted = match.product_code or match.product
        key = _key(wanted)
        found = self._by_product_code.get(key) or self._by_product_name.get(key, [])
        if not found:
            near = did_you_mean(wanted, (product.name for product in self.products))
            warn(f"{match.where}: there is no product {wanted!r}, so it was not used.{near}")
        if len(found) > 1:
            codes = listed([self.products[at].code for at in found], SHOWN)
            raise InputError(
                f"{match.where}: {len(found)} products are named {wanted!r}. Add a column "
                f"product_code with one of: {codes}."
            )
        return found


def updated(product: FoodProduct, match: Match) -> FoodProduct:
    """Return a product with all that a match states in place of its own values."""
    given = {x: getattr(match, x) for x in ("food", "eaten_share", "kilograms", "cooking_yield")}
    return replace(product, **{name: value for name, value in given.items() if value})


def _key(text: str) -> str:
    """Return the form in which a name or a code is compared.

    Zeros at the start of a code do not count, because spreadsheets drop them.
    """
    text = unicodedata.normalize("NFC", text)
    return text.lstrip("0") or "0" if text.isdigit() else " ".join(text.casefold().split())


def _positions(texts: Iterable[Iterable[str]]) -> dict[str, list[int]]:
    """Return for each name or code the positions of the items that have it."""
    found = defaultdict(list)
    for at, own in enumerate(texts):
        for key in {_key(text) for text in own if text}:
            found[key].append(at)
    return dict(found)


# Methods


def names_method(text: str, label: str) -> bool:
    """Return whether a text in a file names the method with this label.

    The label of a full name may be longer, because a project may put its version of ecoinvent
    first.
    """
    return (
        letters_and_digits(label).endswith(letters_and_digits(text))
        if "|" in text
        else letters_and_digits(label) == letters_and_digits(text)
    )


def default_label(name: MethodName) -> str | None:
    """Return the label of the default method that has the same factors as this one, or None."""
    words = " ".join(re.findall(r"[^\W_]+", " ".join(name).casefold()))
    spelt = (row for row in rows("methods.csv") if re.search(rf"\b{row['pattern']}$", words))
    label = next((row["label"] for row in spelt), "")
    return label if label and (is_ipcc_2021(name) or not label.startswith("GWP100")) else None


def is_ipcc_2021(name: MethodName) -> bool:
    """Return whether a method uses the warming potentials of IPCC 2021.

    EF 3.1 does. IPCC 2013 and EF 3.0 have another factor for methane.
    """
    return bool(re.search(r"ipcc2021|(ef|environmentalfootprint)v?31", _compact_name(name)))


def agree(label: str, one: MethodName, other: MethodName) -> bool:
    """Return whether two methods that have the same label also have the same factors."""
    if label.startswith("GWP100"):
        return one == other or (is_ipcc_2021(one) and is_ipcc_2021(other))
    shorter, longer = sorted((_compact_name(one), _compact_name(other)), key=len)
    return label in DEFAULT_LABELS or longer.endswith(shorter)


def _compact_name(name: MethodName) -> str:
    return letters_and_digits(" ".join(name)).removeprefix("bwwastewater")
