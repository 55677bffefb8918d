"""What a product's score is in, and how much of the product it is for.

A sheet may say this in several places. All of them are read here, and they must agree. The column
`unit` is the difficult one: "t" may be a tonne of CO2 or a tonne of the product.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from bw_wastewater.errors import InputError, option
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import scale, score_scale, split_amount, split_basis

_NAMES_SCORE = re.compile(r"eq(\b|uiv|co2|po4|[pn]\b)|co2")
# A mass with words after it, as in "1 kg at retail", and the words that make it no mass of food.
_QUALIFIED = re.compile(r"((?:[\d.,]+ ?)?[A-Za-z]+),? ((?:at|as|of|in|\(?[A-Za-z]{3})[^/]*)")
_NO_FOOD = re.compile(
    r"(protein\w?|eiweiss|solids|carbon|nitrogen|phosphorus)\W*$"
    r"|dry (matter|weight|mass|basis)|\b(dm|kcal|per|eq\w*)\b"
)


class StatedUnit(NamedTuple):
    """All that a sheet says about the unit of one score. A text is empty if nothing is said."""

    of_score: tuple[str, ...] = ()  # such as "g CO2-eq/100 g", from a header
    of_product: str = ""  # such as "100 g", from the column `per`
    of_either: str = ""  # from the column `unit`
    has_one_score: bool = False  # the row holds only this score, beside the name of its method


def unit_factor(
    stated: StatedUnit, unit: str, kilograms: float | None, where: str
) -> tuple[float, list[str]]:
    """Return the factor from a score as it is stated to one in the method's `unit`, per kg.

    For example, the factor from "g CO2-eq/100 g" to "kg CO2-Eq" is 0.01. `kilograms` is the mass of
    one unit of the product, if the user has given it. The factor comes with notes for the user.
    """
    notes: list[str] = []
    texts, per = _sorted_out(stated, unit, where, notes)
    sizes, masses = set(), set()
    for text in texts:
        amount, basis = (text, "") if text == unit else split_basis(text)
        size = score_scale(amount, unit) if amount else None
        is_served = scale(basis, "l") or plain(basis) in ("serving", "portion")
        is_per_piece = scale(basis, "item") == 1 or bool(is_served and per in ("", basis))
        if (amount and not size) or (basis and not is_per_piece and not kilograms_in(basis, where)):
            raise InputError(
                f"{where}: a score in {text!r} cannot be added to one in {unit!r}. Write a unit "
                f"such as '{unit}/kg' or '{unit}/unit', where Mg is a tonne and mg a milligram; "
                f"{option('product_columns')} can set it. Leave out a score by another method."
            )
        if size and size > 1 and scale(text, "kg"):
            raise _in_doubt(text, unit, where)
        sizes.add(size)
        masses.add(kilograms_in(basis, where))
        per = per or basis * is_per_piece
    sizes, masses = sizes - {None}, masses - {None}
    if len(sizes) > 1 or len(masses) > 1:
        raise InputError(f"{where} is in {' and in '.join(map(repr, texts))}. Keep the right one.")
    size, mass = next(iter(sizes), None) or 1.0, next(iter(masses), None)
    if not sizes and score_scale("kg", unit) not in (None, 1):
        notes.append(f"it states no unit, and was read as {unit}, which is the method's.")
    if size > 1 and not (mass or per or kilograms):
        notes.append(f"it was read as {texts[0]} for 1 kg. For a tonne, add '/t' to the unit.")
    notes += _doubts_on_product(texts, per, kilograms, mass, where)
    return size / (mass or _mass_of_unit(per, kilograms, where)), notes


def _doubts_on_product(
    texts: list[str], per: str, kilograms: float | None, mass: float | None, where: str
) -> Iterator[str]:
    """Yield a note on each amount of product that is not used, or that may mean something else.

    `texts` are the score's units, and `mass` is the kg of product that they name.
    """
    if mass and kilograms not in (None, mass):
        yield "kilograms_per_unit was not used, because the score's unit names a mass."
    if mass and per and kilograms_in(per, where) != mass:
        yield "the product's unit was not used, because the score's unit names a mass."
    if kilograms and not (mass or kilograms_in(per, where)):
        may_be_grams = kilograms >= 10 and (per or kilograms != 1000)
        if may_be_grams or re.match(r"(?!1 )\d|doz", per):
            yield f"{kilograms:g} kg was taken as the mass of all of {per or 'one unit'!r}."
    for name, remark in map(_split_remark, (per, *(split_basis(text)[1] for text in texts))):
        if remark:
            yield f"it was read as for {name} of the product; {remark!r} was not used."


def _sorted_out(
    stated: StatedUnit, unit: str, where: str, notes: list[str]
) -> tuple[list[str], str]:
    """Decide whose unit the column `unit` holds. Return the score's units, and the product's."""
    texts, per, cell = list(stated.of_score), stated.of_product, stated.of_either
    if _NAMES_SCORE.search(plain(per)):  # openLCA calls a score's unit its "reference unit"
        texts, per = [*texts, per], ""
    if not cell:
        return texts, per
    amount, basis = split_basis(cell)
    parts = [split_basis(text) for text in texts]
    headed = [score_scale(own, unit) for own, _ in parts if own]
    size, mass = score_scale(amount, unit), kilograms_in(cell, where)
    if headed and not (size or stated.has_one_score) and _NAMES_SCORE.search(plain(amount)):
        # This is the unit of another score in the row. Only its amount of product is shared.
        return texts + [f"/{basis}"] * bool(basis), per
    if mass and size and size != 1 and headed in ([], [size]):
        if stated.has_one_score and cell in ("g", "mg"):
            notes.append(f"{cell!r} was read as the score's unit. If it is not, head it 'per'.")
        elif not any(own and of for own, of in parts):
            raise _in_doubt(cell, unit, where)
        return texts if headed else [*texts, cell], per
    is_product = mass or scale(cell, "l") or scale(cell, "item") or (headed and not (size or basis))
    is_score = per or not is_product or (stated.has_one_score and size and not headed)
    return ([*texts, cell], per) if is_score else (texts, cell)


def _mass_of_unit(per: str, kilograms: float | None, where: str) -> float:
    """Return the kg in a product's unit, from its name or from what the user says it weighs."""
    mass = kilograms_in(per, where)
    # The user may have rounded the mass of a pound.
    if mass and kilograms and not math.isclose(mass, kilograms, rel_tol=0.01):
        raise InputError(
            f"{where} is for {per!r}, but kilograms_per_unit is {kilograms:g}. Keep the right one."
        )
    if per and not (mass or (kilograms and any(map(str.isalpha, per)))):
        raise InputError(
            f"{where} is for {per!r}, which is not a mass that we know. Write one such as '100 g' "
            "or 't', or say what it weighs in a column kilograms_per_unit."
        )
    return mass or kilograms or 1.0


def kilograms_in(text: str, where: str) -> float | None:
    """Return the mass that a text such as "t", "per 100 g" or "1 kg at retail" names, or None."""
    name, _ = _split_remark(text)
    if (mass := scale(name, "kg")) or not name[:1].isdigit():
        return mass
    number, name = split_amount(name, where)
    return number * (scale(name, "kg") or 0) or None


def _split_remark(text: str) -> tuple[str, str]:
    """Split "per 1 kg at retail" into "1 kg" and the words after it, which may be none."""
    name = split_basis("/" + re.sub(r"^(/|per )", "", text, flags=re.IGNORECASE))[1]
    found = _QUALIFIED.fullmatch(name)
    is_mass = found and scale(found[1].lstrip("0123456789., "), "kg")
    is_remark = found and is_mass and not _NO_FOOD.search(plain(found[2]))
    return (found[1], found[2]) if found and is_remark else (name, "")


def _in_doubt(text: str, unit: str, where: str) -> InputError:
    return InputError(
        f"{where}: the unit {text!r} may be the product's or the score's. Write both, as in "
        f"'{unit}/{text}'. Or, if a column holds the product's unit, head it 'per', or name it as "
        f"per in {option('product_columns')}."
    )
