"""Reading files of products: Agribalyse's results, a user's own scores, and sheets of matches."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bw_wastewater.brightway.unit_scores import DEFAULT_LABELS
from bw_wastewater.errors import InputError, listed, warn
from bw_wastewater.files.cells import as_codes, split_unit
from bw_wastewater.files.tables import (
    Record,
    Records,
    Tabular,
    header_candidates,
    header_key,
    read_records,
    split_title,
)
from bw_wastewater.files.text import letters_and_digits, meanings, plain
from bw_wastewater.files.units import convert
from bw_wastewater.products.captions import NOTE, check_captions
from bw_wastewater.products.columns import (
    NUMBER_COLUMNS,
    UNIT_COLUMNS,
    Columns,
    check_columns,
    check_gaps,
    naming_example,
    products_sheet,
)
from bw_wastewater.products.score_units import StatedUnit

# Our name for each header that is accepted. A sheet of matches has only some of the columns.
_OWN_COLUMNS = meanings("product_columns.csv")
_IN_MATCHES = {x: x for x in ("product", "product code", "food", "code", *NUMBER_COLUMNS)}
_IN_MATCHES["ciqual"] = "code"
_MATCH_COLUMNS = {"reason": "reason"} | {x: _IN_MATCHES.get(y) for x, y in _OWN_COLUMNS.items()}
# In a sheet of matches, this is the product of a food whose production is not to be counted.
NO_PRODUCT = "-"
# Our name for a column of scores is this, followed by the label of its method.
_SCORE_PREFIX = "score by "

# Our label for each of Agribalyse's categories that we use. For its other categories, the screening
# background has no figures.
_AGRIBALYSE_METHODS = {
    "changement climatique": "GWP100",
    "eutrophisation eaux douces": "EF freshwater eutrophication",
    "eutrophisation marine": "EF marine eutrophication",
}
_AGRIBALYSE_STAGES = (
    *("agriculture", "transformation", "emballage", "transport"),
    *("supermarche et distribution", "consommation"),
)
_AGRIBALYSE_COLUMNS = {"code agb": "product code", "code ciqual": "ciqual", "lci name": "product"}
_AGRIBALYSE_COLUMNS |= {"groupe d'aliment": "group", "nom du produit en francais": "french name"}
_AGRIBALYSE_SCORES = {
    *_AGRIBALYSE_METHODS,
    *(f"{method} - {stage}" for method in _AGRIBALYSE_METHODS for stage in _AGRIBALYSE_STAGES),
}
# The starts of its other headers, which we know and do not need.
_AGRIBALYSE_UNUSED = re.compile(
    "sous - groupe|code (saison|avion)|livraison|approche|preparation|dqr|score unique|changement|"
    "appauvris|rayonne|formation|particules|effets|acidifi|eutrophis|ecotox|utilisation|epuisement"
)


@dataclass(frozen=True)
class FoodProduct:
    """One product, as a file or a database describes it."""

    name: str
    # The product's code in the file or database.
    code: str = ""
    # The code of its food in Ciqual, the French food table.
    ciqual: str = ""
    # The codes or whole names that the user has given for its food; the first that fits counts.
    food: tuple[str, ...] = ()
    group: str = ""
    eaten_share: float | None = None
    # The mass of one unit of the product. None if nothing states it.
    kilograms: float | None = None
    # The names and codes of the process that makes it, where that is a node of its own.
    aliases: tuple[str, ...] = ()
    # The kg of food that 1 kg of the product's eaten part makes. None if nothing states it.
    cooking_yield: float | None = None

    def food_per_kg(self, eaten_share: float) -> float:
        """Return the kg eaten of 1 kg produced. `eaten_share` serves if the product has none."""
        return (self.eaten_share or eaten_share) * (self.cooking_yield or 1)


class ProductScore(NamedTuple):
    """The score of one product's production by one method."""

    product: int  # the product's position in the list of products
    method: str
    value: float  # NaN if the score is missing
    unit: StatedUnit
    where: str  # the place of the score, for messages


class ScoreFile(NamedTuple):
    """The products in a file or a DataFrame, with their scores."""

    where: str
    products: list[FoodProduct]
    scores: list[ProductScore]
    is_agribalyse: bool


class Match(NamedTuple):
    """One row of a sheet of matches."""

    where: str
    product: str
    product_code: str
    # The food's name or code. With None the product is left out; with () its Ciqual code is used.
    food: tuple[str, ...] | None
    eaten_share: float | None
    kilograms: float | None
    cooking_yield: float | None


def read_scores(
    source: Tabular, asked: Sequence[str] = (), columns: Columns | None = None
) -> ScoreFile:
    """Read a table with a column for each method, or with a row for each product and method.

    `asked` holds the names of methods that are recognised in addition to the default ones.
    `columns` is the user's own account of which column is which.
    """

    def own_column(title: str) -> str | None:
        if label := _method_and_unit(title, asked)[0]:
            return _SCORE_PREFIX + label
        key = header_key(title)
        return "" if NOTE.match(key) else _OWN_COLUMNS.get(key)

    def known(title: str) -> str | None:
        theirs = _agribalyse_column(title)
        return own_column(title) or (theirs if theirs in _AGRIBALYSE_SCORES else None)

    sheet, replaced = products_sheet(source, columns, known)
    headers = (text for row in header_candidates(sheet) for text in row)
    is_theirs = any(_agribalyse_column(text) in _AGRIBALYSE_SCORES for text in headers)
    name_of = _agribalyse_column if is_theirs else own_column
    numbers = (*NUMBER_COLUMNS, *_AGRIBALYSE_SCORES, "score")
    table = Records(sheet, name_of, key="product", numeric=lambda x: x in numbers or " by " in x)
    check_columns(table, is_theirs)
    products, scores = _read_rows(table, asked, is_theirs)
    if not scores:
        raise InputError(
            f"{table.where} has no score by a method that can be told for certain. Head each "
            f"column with a method's full Brightway name, or one of: {', '.join(DEFAULT_LABELS)}. "
            f"Or say which column is which with {naming_example()}."
        )
    names = (text for x in products if not is_theirs for text in (x.name, x.group))
    check_captions(table, replaced, names, {score.unit for score in scores})
    return ScoreFile(table.where, products, scores, is_theirs)


def read_matches(source: Tabular) -> list[Match]:
    """Read a sheet in which the user says which food each product is."""
    table = read_records(
        source,
        "The sheet of matches",
        lambda title: _MATCH_COLUMNS.get(header_key(title)),
        marks=["product"],
        numeric=NUMBER_COLUMNS.__contains__,
    )
    table.require(["product"] if "code" in table.columns else ["product", "food"])
    table.pass_over_unknown(NUMBER_COLUMNS)
    check_gaps(table)
    matches = []
    for record in table:
        names = (_code(record, "product"), _code(record, "product code"))
        written = table.sheet.rows[record.index][table.columns["product"].position]
        if written in (NO_PRODUCT, "–") and _food(record):
            names = (NO_PRODUCT, "")
        elif not any(names) and record.text("reason"):
            continue  # We have listed this food, and the user has not yet filled in its product.
        elif not any(names):
            raise InputError(f"{record.where} names no product. Give its name or its code.")
        food = None if record.gaps & {"food", "code"} and not _food(record) else _food(record)
        amounts = (_eaten_share(record), _mass(record), _cooking_yield(record))
        matches.append(Match(record.where, *names, food, *amounts))
    return matches


# Columns


def _agribalyse_column(title: str) -> str | None:
    """Return our name for a header of Agribalyse, or for a unit or share that a user has added."""
    bare = split_title(title.replace("’", "'"))[0]
    key = " - ".join(plain(part.replace("_", " ")) for part in bare.split("-")).strip(" *:")
    if (own := _OWN_COLUMNS.get(header_key(title))) in (*NUMBER_COLUMNS, *UNIT_COLUMNS):
        return own
    other = "" if _AGRIBALYSE_UNUSED.match(key) else None
    return key if key in _AGRIBALYSE_SCORES else _AGRIBALYSE_COLUMNS.get(key, other)


def _score_columns(table: Records) -> dict[str, list[str]]:
    """Return for each method's label the columns that add up to its score."""
    own = (name for name in table.columns if name.startswith(_SCORE_PREFIX))
    found = {name.removeprefix(_SCORE_PREFIX): [name] for name in own}
    for method, label in _AGRIBALYSE_METHODS.items():
        stages = [f"{method} - {stage}" for stage in _AGRIBALYSE_STAGES]
        if method in table.columns:
            found[label] = [method]
        elif table.columns.keys() & stages:
            table.require(stages)
            found[label] = stages
            if len({table.columns[name].unit for name in stages}) > 1:
                raise InputError(
                    f"{table.where}: the stages of {label} are in different units. Use the file "
                    "as downloaded."
                )
    return found


# Rows


def _read_rows(
    table: Records, asked: Sequence[str], is_agribalyse: bool
) -> tuple[list[FoodProduct], list[ProductScore]]:
    """Return the products and their scores. Warn of the methods that cannot be identified."""
    headed = [
        (label, names, _method_and_unit(table.columns[names[0]].title, asked)[1])
        for label, names in _score_columns(table).items()
    ]
    positions: dict[tuple[FoodProduct, int], int] = {}
    scores: dict[tuple[int, str], ProductScore] = {}
    unknown = []
    for record in table:
        # Each row of Agribalyse is a product of its own.
        key = (_product(record, is_agribalyse), record.index * is_agribalyse)
        position, found = positions.setdefault(key, len(positions)), [(*x, "") for x in headed]
        if "method" in table.columns:
            method, unit = _method_and_unit(record.text("method"), asked)
            found += [(method, ["score"], record.unit("score"), unit)] if method else []
            unknown += [] if method else [repr(record.text("method"))]
        per = record.text("per") and f"{record.text('per')} {record.unit('per')}".strip()
        for label, names, *units in found:
            of_score = tuple(filter(None, (*units, record.text("score unit"))))
            stated = StatedUnit(of_score, per, record.text("unit"), names == ["score"])
            value = sum(_score_value(record, name) for name in names)
            score = ProductScore(position, label, value, stated, record.at(names[0]))
            if (first := scores.setdefault((position, label), score)) is not score:
                raise InputError(
                    f"{score.where} scores the same product by {label} as {first.where}. Remove "
                    "one, or name them apart."
                )
    if unknown:
        said = listed(list(dict.fromkeys(unknown)))
        warn(f"{table.where}: these methods cannot be told for certain, and were not used: {said}.")
    products = [product for product, _ in positions]
    if "method" in table.columns:
        _refuse_partly_stated(products, table.where)
    return products, list(scores.values())


def _refuse_partly_stated(products: list[FoodProduct], where: str) -> None:
    """Refuse a share or a mass that only some of the rows of one product state."""
    stated: dict[FoodProduct, list[bool]] = {}
    for product in products:
        lacks = [x is None for x in (product.eaten_share, product.kilograms, product.cooking_yield)]
        same = replace(product, group="", eaten_share=None, kilograms=None, cooking_yield=None)
        if stated.setdefault(same, lacks) != lacks:
            raise InputError(
                f"{where}: only some rows of {product.name!r} give its eaten_share, its "
                "kilograms_per_unit or its cooking_yield. Repeat the value in each of its rows."
            )


def _product(record: Record, is_agribalyse: bool) -> FoodProduct:
    """Return the product that one row describes."""
    code, ciqual = _code(record, "product code"), _code(record, "ciqual")
    name = record.text("product") or record.text("food") or record.text("french name")
    if not (name := name or code * is_agribalyse):
        raise InputError(f"{record.where} names no product. Give it a name.")
    # Without a food or a Ciqual code, the product's name must be the whole name of a food.
    food = _food(record) or (() if ciqual or is_agribalyse else (name,))
    described = (record.text("group"), _eaten_share(record), _mass(record))
    return FoodProduct(name, code, ciqual, food, *described, cooking_yield=_cooking_yield(record))


def _method_and_unit(title: str, asked: Sequence[str]) -> tuple[str | None, str]:
    """Return the method that a header names, or None, and the unit at the header's end.

    A full Brightway name may end in brackets too, as in "... (GWP100)". That is not a unit.
    """
    name, unit = split_title(title)
    if "|" in title and not re.search(r"\b([mk]?g|[kmg]j|eq|mol|ctu.|pt)\b", unit, re.I):
        return _label_of(title, asked), ""
    return _label_of(name, asked), unit


def _label_of(text: str, asked: Sequence[str]) -> str | None:
    """Return the label of a default or `asked` method, or a full Brightway name as it is.

    Any other text gives None, because a name such as "Climate change" fits many methods.
    """
    labels = {letters_and_digits(label): label for label in (*asked, *DEFAULT_LABELS)}
    return labels.get(letters_and_digits(text), text if "|" in text else None)


# Single cells


def _score_value(record: Record, column: str) -> float:
    """Return the score in a cell, or NaN for a gap. It may be negative, which is a credit."""
    value = record.table.numbers.read(record.cells.get(column, ""), record.at(column))
    return math.nan if value is None else value


def _code(record: Record, column: str) -> str:
    return as_codes([record.text(column)])[0]


def _food(record: Record) -> tuple[str, ...]:
    """Return the name and the code that a row gives for its food.

    The name is tried first, because a column "code" may hold the user's own numbers.
    """
    return tuple(filter(None, (_code(record, "food"), _code(record, "code"))))


def _ratio(record: Record, name: str) -> float | None:
    """Return the kg for each kg in a cell, which may be a percentage, or None if it is empty."""
    if (ratio := record.number(name)) is None:
        return None
    where, in_cell = record.at(name), split_unit(record.cells[name])[1]
    unit = in_cell if in_cell == "%" else record.unit(name)
    if unit == "%" != in_cell and ratio <= 1:
        raise InputError(f"{where}: {ratio:g} may be a share or a percentage. Write % after it.")
    is_bare = re.fullmatch(r"|-|1|0 ?(-|–|to) ?1|share|fraction|ratio", plain(unit))
    return ratio if is_bare else convert(ratio, unit, "kg/kg", where=where)


def _eaten_share(record: Record) -> float | None:
    """Return the share of a product that is eaten, from 0 to 1, or None if the row has none."""
    if (share := _ratio(record, "eaten share")) is not None and not 0 < share <= 1:
        raise InputError(
            f"{record.at('eaten share')}: {share:g} is no share. Give one above 0 and at most 1, "
            "or write % after it."
        )
    return share


def _cooking_yield(record: Record) -> float | None:
    """Return the kg of food that 1 kg makes in the kitchen, or None if the row has none."""
    if (made := _ratio(record, name := "cooking yield")) == 0:
        raise InputError(f"{record.at(name)} is 0. Give the kg of food that 1 kg makes.")
    if made and not 0.1 <= made <= 10:  # right for tea and coffee, but for little else
        warn(f"{record.at(name)}: 1 kg makes {made:g} kg of food. Write % after a percentage.")
    return made


def _mass(record: Record) -> float | None:
    name = "kilograms per unit"
    if (mass := record.number(name)) is None:
        return None
    if mass == 0 or "%" in str(record.cells[name]):
        raise InputError(f"{record.at(name)} is {record.text(name)}. Give a mass above 0.")
    unit = re.sub(r"/(unit|piece|item|[lL])$|^-$", "", record.unit(name))
    return convert(mass, unit or "kg", "kg", where=record.at(name))
