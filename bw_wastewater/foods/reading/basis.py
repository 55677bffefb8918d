"""Finding the basis of a table's amounts, and scaling every row to 100 g or 100 ml.

The basis is the amount of food that the figures are for: 100 g, 100 ml, a serving or the portion
eaten. It may be stated in the headers, in a title or in a column. If it is not stated, the sums
of the rows may show it.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from bw_wastewater.errors import InputError, listed
from bw_wastewater.files.cells import Cell, is_gap, split_unit
from bw_wastewater.files.tables import SCALE_WORDS, Header, Table
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import scale, unit_words
from bw_wastewater.foods.composition import (
    DOUBTFUL_ABOVE,
    Amounts,
    Mask,
    RawFoodTable,
    energy_excess,
)
from bw_wastewater.foods.reading.amounts import (
    is_enough,
    mass_without_fibre,
    read_each,
    rows_sum_to,
)
from bw_wastewater.foods.reading.captions import DRY
from bw_wastewater.foods.reading.column_checks import column_error, diet_advice
from bw_wastewater.foods.reading.headers import (
    SERVING,
    UNWEIGHED,
    WORDS,
    row_basis,
    tokens,
)
from bw_wastewater.foods.reading.layout import IGNORED, Layout

NOTHING_EATEN = "its amounts are for 0 g of food."
# Words in a column of bases that mean 100 g or 100 ml.
_IMPLIED = dict.fromkeys(("g", "fresh", "wet", "as eaten"), "100 g") | {"ml": "100 ml"}

# Patterns for the size of a portion, such as "2 x 30 g" or "1 cup (240 ml)".
_NUMBER = r"(?:\d(?:[\d.,'’]|\s\d{3}\b)*|[.,]\d+)(?:e[+-]?\d+)?"
_SIZE = re.compile(rf"(?:({_NUMBER}) ?[x×] ?)?(-?(?:{_NUMBER})) ?(.*)")
# The units of data/units.csv that a portion may have, besides grams, litres and their parts.
_SERVING_UNITS = re.compile(r"(lb|pound|ounce|kilo|cc|cm3|(us )?(fl\.? ?oz|fluid ounce))s?\.?")
# A word with what may change it as a unit, as in "100 g", "fl oz" or "uk fl oz".
_HEADER_UNIT = re.compile(r"((?:[\d^]+ ?)?(?:uk |imp\w*\.? )?(?:fl(?:uid)?\.? ?)?([^\W\d]+))")
_MULTIPLE = re.compile(rf"{SCALE_WORDS}|\b(thousand|[mb]illion|mio|tsd)\b| x ?\d+|[×%]")
_AFTER_UNIT = re.compile(
    r"\((?![x×]).*| (edible|essbar|of ).*| (cup|glass|can|bottle|carton|pack|bag)$"
)
_IN_BRACKETS = re.compile(rf"\(({_NUMBER}) ?([^()]+)\)")


class Portions(NamedTuple):
    """The size of each row's portion: in g, or in ml where `by_volume` is true.

    A size that is not known is NaN, and `faults` has the reason under the row's index.
    """

    sizes: Amounts
    by_volume: Mask
    faults: dict[int, str]


# Scaling the rows


def scale_to_100(
    raw: RawFoodTable, table: Table, layout: Layout, title_basis: str | None, *, is_diet: bool
) -> None:
    """Scale every row to 100 g or 100 ml, and record whether the amounts were per portion.

    `title_basis` is the basis that a title states, if there is one. `is_diet` says that the sheet
    is a diet, whose column of amounts gives each row's portion.
    """
    bases = {column.unit.basis for column in layout.weights}
    stated = title_basis if None in bases or not bases else "100 g"
    stated = SERVING if SERVING in bases else "100 g" if layout.positions("estimated") else stated
    if title_basis == "100 ml" or any(column.unit.by_volume for column in layout.weights):
        raw.per_100_ml = np.True_
    sized, units = layout.positions(SERVING, "amount"), layout.free_units()
    if units and table.sample(units[0]) and not (sized or stated or layout.positions("basis")):
        layout.set_role(units[0], "basis")
    if layout.positions("basis") and stated != SERVING:
        _scale_by_basis_column(raw, table, layout, is_stated=bool(bases) and None not in bases)
        stated = "100 g"
    if stated == SERVING and not sized:
        fault = "the amounts are per serving, but no column gives its weight."
        raise column_error(table.where, [fault])
    if not sized or (stated not in (None, SERVING) and not is_diet):
        return
    if stated not in (None, SERVING):  # a serving is then no basis, and may not be what was eaten
        sized = [*layout.positions("amount"), *layout.positions(SERVING)]
    at, portions = best_portions(table, layout, sized)
    if len(sized) > 1:
        layout.choices.append(f"portions from {str(table.headers[at])!r}")
    if stated is None:
        stated = _infer_basis(raw, table, layout, at, portions, is_diet=is_diet)
    if stated == SERVING:
        if not portions.by_volume.all() and layout.columns[at].role == "amount":
            portions = _weigh_by_contents(raw, portions)
        _scale_rows(raw, portions)
        if not is_diet and layout.columns[at].role == "amount" and (portions.sizes != 100).any():
            raw.warnings.append(f"{table.where}: amounts were brought to 100 g. {diet_advice()}")
    raw.portions, raw.is_per_portion = portions, stated == SERVING


def _scale_by_basis_column(
    raw: RawFoodTable, table: Table, layout: Layout, *, is_stated: bool
) -> None:
    """Scale each row by its own cell in the column of bases, such as "per 100 ml" or "30 g".

    An empty cell means 100 g. So does any cell in a row that sums to 100 g and not to that cell. If
    the headers state a basis too (`is_stated`), a cell only decides between 100 g and 100 ml.
    """
    at, (sizes, by_volume, faults) = best_portions(table, layout, layout.positions("basis")[:1])
    texts = table.texts(at)
    said = {text: row_basis(text) for text in set(texts)}
    ignored = [x for x in layout.positions(IGNORED) if SERVING in layout.columns[x].traits]
    servings = (layout.positions(SERVING) or ignored) if SERVING in said.values() else []
    served = best_portions(table, layout, servings)[1] if servings else None
    is_whole = rows_sum_to(raw, 100) & ~rows_sum_to(raw, sizes) & ~np.isnan(raw.stated("water"))
    dry = {text for text in said if DRY.search(plain(text)) or plain(text) in ("dry", "dm", "dw")}
    odd = [x for x in said if not is_gap(x) and not (said[x] or x.lower() in _IMPLIED)]
    if odd and (is_stated or any(map(is_gap, said))):
        raw.warnings.append(
            f"{table.where}: {str(table.headers[at])!r} says {odd[0][:40]!r}, but "
            + ("the headers' basis was used." if is_stated else "its gaps were read as 100 g.")
        )
    for index, text in enumerate(texts):
        basis = _IMPLIED.get(text.lower(), said[text])
        is_100 = is_gap(text) or basis in ("100 g", "100 ml") or is_stated
        if text not in dry and (is_100 or is_whole[index]):
            sizes[index], by_volume[index] = 100, basis == "100 ml"
            faults.pop(index, None)
        elif basis == SERVING and served and index not in served.faults:
            sizes[index], by_volume[index] = served.sizes[index], served.by_volume[index]
            faults.pop(index, None)
        elif basis == SERVING:
            faults[index] = "its amounts are per serving, whose weight is not given."
        elif index in faults or text in dry:
            faults[index] = f"its amounts are for {text[:40]!r}, which is no weight as eaten."
    _scale_rows(raw, Portions(sizes, by_volume, faults))


def _infer_basis(
    raw: RawFoodTable, table: Table, layout: Layout, at: int, portions: Portions, *, is_diet: bool
) -> str:
    """Return SERVING or "100 g" for a table that has portions, but does not state its basis.

    The rows decide if enough of them agree. Anything less gets a warning: a few rows are followed
    unless they look like typing errors, and a diet otherwise has its usual basis. A table of foods
    has no usual basis, and is refused.
    """
    title, is_eaten = str(table.headers[at]), layout.columns[at].role == "amount"
    is_100 = [is_gap(text) or text in ("100", "100.0", "100,0") for text in table.texts(at)]
    if not (voters := np.sum((portions.sizes != 100) & ~np.array(is_100))):
        return SERVING if portions.by_volume.any() else "100 g"
    rows = _votes_on_basis(raw, portions)
    likelier, other = sorted(rows, key=lambda basis: -rows[basis].sum())
    votes = rows[likelier].sum()
    is_clear = votes > 3 * rows[other].sum()
    if is_clear and is_enough(votes, voters):
        raw.notes.append(f"{table.where}: the sums show that amounts are per {likelier}.")
        return likelier
    # A mistyped nutrient does not fit the row's energy. Nothing shows a mistyped small portion.
    is_mistyped = (abs(energy_excess(raw, raw.stated("energy"))[rows[likelier]]) > 0).any()
    is_followed = is_clear and not is_mistyped and (likelier == SERVING or votes >= voters / 10)
    is_dated = any("day" in column.traits for column in layout.columns.values())
    is_dated |= any(re.match(r"\d{4}-\d\d-\d\d", str(column[0])) for column in table.columns)
    is_tracker = is_dated and is_eaten and "energy" in raw.columns
    found = likelier if is_followed else SERVING if is_tracker else "100 g"
    mend = "Say which in the headers, as in 'fat (g/100 g)' or 'fat (g/portion)'."
    if not (is_followed or is_tracker or (is_diet and rows["100 g"].sum() == votes)):
        doubt = f"with the column {title!r}, the amounts may be for that much food or for 100 g."
        more = diet_advice() if is_eaten else "Or map that column as basis, or ignore it."
        raise column_error(table.where, [f"{doubt} {mend}" + f" {more}" * (not is_diet)])
    sign = f", as {raw.label(int(rows[likelier].argmax()))} suggests" * bool(is_followed)
    raw.warnings.append(
        f"{table.where}: the nutrients were read as per {found}{sign}, but the figures do not "
        f"prove whether they are for 100 g or for each {title!r}. {mend}"
    )
    return found


def _votes_on_basis(raw: RawFoodTable, portions: Portions) -> dict[str, Mask]:
    """Return the rows whose figures fit only "100 g", and those that fit only SERVING."""
    sizes, mass = portions.sizes, mass_without_fibre(raw)
    sums = np.where(np.isnan(raw.stated("water")), np.nan, [mass, mass + raw.total("fibre")])
    nearer_100 = abs(sums - sizes).min(axis=0) - abs(sums - 100).min(axis=0)
    for_100 = (nearer_100 > 1) & rows_sum_to(raw, 100)
    for_100 |= mass > np.where(portions.by_volume, 1.5, 1.1) * sizes + 1
    for_portion = (nearer_100 < -1) & rows_sum_to(raw, sizes)
    for_portion |= (mass > DOUBTFUL_ABOVE) | (raw.total("fat") > 101)  # oil may be rounded up
    # If a food is listed with two portions, its figures are equal if they are per 100 g, and
    # proportional to the portions if they are per portion.
    foods = pd.DataFrame({"size": sizes, "mass": mass})
    twins = foods.where((foods["mass"] > 1) & (foods["size"] > 0)).groupby(np.array(raw.names))
    more, heavier = (twins.transform("max") / twins.transform("min")).to_numpy().T
    for_100 |= (more > 1.2) & (heavier == 1)
    for_portion |= (more > 1.2) & np.isclose(heavier, more, rtol=0.05)
    return {"100 g": for_100, SERVING: for_portion}


def _weigh_by_contents(raw: RawFoodTable, portions: Portions) -> Portions:
    """Give a portion such as "1 cup" the weight of its constituents, if its water is stated."""
    mass = mass_without_fibre(raw) + raw.total("fibre")
    known = np.isnan(portions.sizes) & (raw.stated("water") > 0)
    raw.flag("weight", known)
    if rows := [f"{raw.names[at]!r} ({mass[at]:.0f} g)" for at in np.flatnonzero(known)]:
        raw.warnings.append(f"{raw.where}: weighed by the sum of their amounts: {listed(rows, 5)}.")
    faults = {index: fault for index, fault in portions.faults.items() if not known[index]}
    return Portions(np.where(known, mass, portions.sizes), portions.by_volume & ~known, faults)


def _scale_rows(raw: RawFoodTable, portions: Portions) -> None:
    """Scale each row from its portion to 100 g or 100 ml. Skip or refuse rows that lack one."""
    sizes, by_volume, faults = portions
    for index in sorted({*faults, *np.flatnonzero(sizes == 0).tolist()}):
        raw.skip_or_refuse(index, faults.get(index, NOTHING_EATEN))
    if not (sizes == 100).all():
        factor = 100 / np.where(sizes > 0, sizes, 100)
        raw.columns = {
            name: amounts if name in UNWEIGHED else (amounts * factor).round(12)
            for name, amounts in raw.columns.items()
        }
    raw.per_100_ml = by_volume | raw.per_100_ml


# The size of each portion


def best_portions(table: Table, layout: Layout, positions: list[int]) -> tuple[int, Portions]:
    """Return the position and the portions of the column that gives a size for the most rows.

    For example, a column of grams wins over a column of cups and slices.
    """
    found = {at: _read_portions(table, layout, at) for at in positions[:4]}
    at = min(found, key=lambda at: len(found[at].faults))
    layout.consulted |= {at, *layout.free_units(at)[:1]}
    return at, found[at]


def _read_portions(table: Table, layout: Layout, at: int) -> Portions:
    """Read one column of portions. Its unit may be in the header, the cell or another column."""
    for_all = _units_in_header(table.headers[at])
    units = layout.free_units(at)
    beside = table.texts(units[0]) if units else [""] * len(table)
    cells, is_serving = table.cells(at), layout.columns[at].role != "amount"
    parts = {cell: _split_portion(cell, is_serving=is_serving) for cell in set(cells)}
    reader = table.number_reader(number for numbers, _ in parts.values() for number in numbers)

    def size(cell: Cell, beside: str) -> tuple[float, bool]:
        factors = [reader.read(number, "the amount") for number in parts[cell][0]]
        return _portion_size(factors, [parts[cell][1], _lower(beside), *for_all])

    return Portions(*read_each(list(zip(cells, beside, strict=True)), size))


def _units_in_header(header: Header) -> list[str]:
    """Return the units that a header states for all its portions, each as a whole: "fl oz"."""
    text = _lower(" ; ".join(header.pieces))
    units = [whole for whole, last in _HEADER_UNIT.findall(text) if _portion_unit(last)]
    if re.search(r"\b(or|ou|oder)\b|g ?/ ?ml", plain(header.main)):
        units = []  # "amount (g or ml)" leaves the choice to each row
    return units + [found[0] for found in _MULTIPLE.finditer(text)]


def _lower(text: str) -> str:
    """Return a text in its plain form, except that Mg (a tonne) does not become mg."""
    return plain(re.sub(r"(?<![A-Za-z])Mg\b", "tonne", text))


def _split_portion(cell: Cell, *, is_serving: bool) -> tuple[list[Cell], str]:
    """Split a portion into numbers to multiply and a unit: "2 x 30 g" gives 2 and 30, and "g"."""
    if not isinstance(cell, str) or split_unit(cell)[1] == "%":
        return [cell], ""
    words = _lower(cell).split(" ", 1)
    text = " ".join(words[len(words) > 1 and "per" in WORDS.get(words[0], ()) :])
    found, inner = _SIZE.fullmatch(text[:100]), _IN_BRACKETS.search(text[:100])
    if found:
        numbers: list[Cell] = [number for number in found.groups()[:2] if number]
        unit = _AFTER_UNIT.sub("", found[3]).strip()
        # "2 biscuits (30 g)" is 30 g on a label, and twice that in a tracker.
        is_whole = is_serving or re.fullmatch(r"1([.,]0+)?", found[2])
        if _portion_unit(unit) or not (inner and is_whole):
            return numbers, unit
    return ([inner[1]], inner[2]) if inner else ([cell], "")


@lru_cache(maxsize=4096)
def _portion_unit(unit: str) -> str | None:
    """Return our spelling of a unit of mass or volume in which food is served, or None.

    "t" is not accepted, because in a recipe it means a teaspoon and not a tonne.
    """
    name = re.sub(r" ?(/|per |a )day$", "", plain(unit))
    name = unit_words(name) or name if len(tokens(name)) == 1 else name
    is_unit = _SERVING_UNITS.fullmatch(name) or unit_words(name)
    return name if is_unit and (scale(name, "g") or scale(name, "ml")) else None


def _portion_size(numbers: list[float | None], stated: list[str]) -> tuple[float, bool]:
    """Return the size of one portion in g or ml, and whether it is in ml."""
    if not all(number is not None and number >= 0 for number in numbers):
        raise InputError("the amount is empty or negative. Give 0 or more.")
    units = {_portion_unit(unit) or unit for unit in stated if unit}
    if len(units) != 1:
        found = f", not {' and '.join(map(repr, sorted(units)))}" if units else ""
        raise InputError(
            f"the amount needs one unit{found}. State it either in the header, as in "
            "'amount (g)', or in a column 'unit' beside a bare 'amount'."
        )
    (unit,) = units
    if not _portion_unit(unit):
        raise InputError(f"the weight of {unit[:40]!r} is unknown. Give g, kg, oz, lb, ml or l.")
    grams = scale(unit, "g")
    return math.prod(filter(None, [*numbers, grams or scale(unit, "ml")])) * all(numbers), not grams
