"""What a product's score is in, and how much of the product it is for.

A sheet may say this in several places. All of them are read here, and they must agree. The column
`unit` is the difficult one: "t" may be a tonne of CO2 or a tonne of the product.
"""

import math
import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from bw_wastewater.errors import InputError, option, warn
from bw_wastewater.files.cells import cell_text
from bw_wastewater.files.tables import SCALE_WORDS, Records, header_key
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import scale, score_scale, split_amount, split_basis

# The header of a column of notes.
NOTE = re.compile(r"notes?\b")
# Patterns for a title that speaks of an amount of product, or of a score's size.
_PER = r"(\b(per|pro|je|pr\.?|par|pour|por|for|unit:?|basis:?) |/ ?|(\bof |[=:] ?)(?=\d))"
_PER += r"(one |a |1 ?)?(metric )?"
_PER_KG = rf"{_PER}(kg|kilo)"
_SOME_GRAMS = r"(?!1 ?k)\d[\d.,]* ?(k?g|(kilo)?gram(me)?|kilo)"
_PER_OTHER_MASS = rf"{_PER}({_SOME_GRAMS}|m?g|gram|t|ton|tonne|lb|pound|oz)s?\b(?!\.\w|\. \w)"
_PER_OTHER_MASS += rf"|{_PER}([\d.,]+ ?)?(kcal|kilocalorie|calorie|ha\b|hectare)"
_PER_OTHER_MASS += rf"|{_PER_KG} (of )?(protein|dry matter|dm\b|live ?weight|carcass)|dry \w+ basis"
_PER_PIECE = rf"{_PER}(\d[\d.,]* ?ml|l|lit(re|er)|serving|portion|piece|pack)\b(?!\.\w|')|per unit"
_OTHER_SIZE = rf"{SCALE_WORDS}|\be-0\d|(^|\bin |\()(m?g|grams?|t|tonnes?)($|\))"
_OTHER_SIZE += r"|\b([mu]?g|grams?|[km]?t|tons?|tonnes?) ?(of |eq\.? )?(co2|po4|[pn][ -]?eq)"
# Where a note may name an amount of product with no "per": at a number, as in "bread, 1 t", and at
# its start, as in "tonne". A few foods start as units do.
_UNIT_START = re.compile(
    r"(?<![\w.,])(?=\d)|(?<=[a-z],)(?=\d)|\b(?=one |a ton)|^(?!t-bone|pound cake|gram flour)"
)
# The words of a header such as "kgCO2e_100g", in which any may be a unit.
_NO_AMOUNT = re.compile(r"(?i)co2e?q?|po4|gwp[ _]?100")
_WORD = re.compile(r"\d+ ?(?:k?g|kcal|ml)|[A-Z]?[a-z]+|[A-Z]+")
_NAMES_SCORE = re.compile(r"eq(\b|uiv|co2|po4|[pn]\b)|co2")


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
    if mass and kilograms not in (None, mass):
        notes.append("kilograms_per_unit was not used, because the score's unit names a mass.")
    if mass and per and kilograms_in(per, where) != mass:
        notes.append("the product's unit was not used, because the score's unit names a mass.")
    if not sizes and score_scale("kg", unit) not in (None, 1):
        notes.append(f"it states no unit, and was read as {unit}, which is the method's.")
    if size > 1 and not (mass or per or kilograms):
        notes.append(f"it was read as {texts[0]} for 1 kg. For a tonne, add '/t' to the unit.")
    if kilograms and not (mass or kilograms_in(per, where)) and re.match(r"(?!1 )\d", per):
        notes.append(f"kilograms_per_unit was taken as the mass of all of {per!r}.")
    return size / (mass or _mass_of_unit(per, kilograms, where)), notes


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
    """Return the mass that a text such as "t", "per 100 g" or "0.5 kg" names, or None."""
    name = split_basis("/" + re.sub(r"^(/|per )", "", text, flags=re.IGNORECASE))[1]
    if (mass := scale(name, "kg")) or not name[:1].isdigit():
        return mass
    number, name = split_amount(name, where)
    return number * (scale(name, "kg") or 0) or None


def _in_doubt(text: str, unit: str, where: str) -> InputError:
    return InputError(
        f"{where}: the unit {text!r} may be the product's or the score's. Write both, as in "
        f"'{unit}/{text}'. Or, if a column holds the product's unit, head it 'per', or name it as "
        f"per in {option('product_columns')}."
    )


def check_captions(
    table: Records, renamed: list[str], names: Iterable[str], stated: set[StatedUnit]
) -> None:
    """Refuse words, such as "per tonne" in a title, that say what the scores' units leave open.

    `renamed` are the file's headers that ours have replaced. Notes and the `names` of products get
    only a warning, because they may be about something else.
    """
    patterns, sheet, naming = set(), table.sheet, option("product_columns")
    for each in stated:
        parts = [split_basis(text) for text in (*each.of_score, each.of_either)]
        if not any(amount and not scale(amount, "kg") for amount, _ in parts):
            patterns.add(_OTHER_SIZE)
        is_product = scale(each.of_either, "kg") not in (None, 1)
        if not (each.of_product or is_product or any(basis for _, basis in parts)):
            has_masses = "kilograms per unit" in table.columns
            patterns |= {_PER_OTHER_MASS, _PER_KG if has_masses else _PER_PIECE}
    titles = [sheet.name, *renamed, *(text for _, text in table.captions())]
    titles += [" ".join(map(cell_text, filter(None, row))) for row in sheet.rows[: table.top]]
    units = (x.unit for name, x in table.columns.items() if not table.numeric(name))
    titles += [f"per {unit.removeprefix('per ')}" for unit in units]
    noted = [at for at, x in enumerate(sheet.rows[table.top]) if NOTE.match(header_key(str(x)))]
    notes = [str(row[at]) for row in sheet.rows[table.top :] for at in noted]
    readings = chain(
        ((x, plain(x), True) for x in titles),
        ((x, _each_as_unit(x), True) for x in renamed),
        (
            (x, _UNIT_START.sub("per ", plain(x)), False)
            for x in dict.fromkeys([*titles, *notes, *sheet.asides, *names])
        ),
    )
    for text, words, is_refused in readings:
        if any(re.search(pattern, words) for pattern in patterns):
            said = (
                f"{table.where} says {text[:80]!r}, but that sets no unit. State the whole unit in "
                f"each score's header, as in 'GWP100 (g CO2-eq/t)', or in {naming}."
            )
            if is_refused:
                raise InputError(said)
            warn(said)
            break


def _each_as_unit(header: str) -> str:
    """Return a text in which each word of a header stands as a unit would: "per t (t)"."""
    words = _WORD.findall(_NO_AMOUNT.sub(" ", header))
    return plain(" ".join(f"per {word} ({word})" for word in words))
