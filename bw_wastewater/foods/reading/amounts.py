"""Reading the amounts in a food table, and settling by its figures what its headers leave open.

A header may leave open the unit of an element, or whether carbohydrate includes fibre. The
amounts of a food must sum to about 100 g, and that often shows which reading is right.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from bw_wastewater.errors import InputError, listed
from bw_wastewater.files.cells import Cell, is_gap, is_trace, split_unit, starts_with_number
from bw_wastewater.files.tables import Table, Values
from bw_wastewater.files.text import meanings
from bw_wastewater.files.units import convert
from bw_wastewater.foods.composition import (
    AS_MONOSACCHARIDE,
    CARBOHYDRATES,
    CEILING_MARGIN,
    CEILINGS,
    DOUBTFUL_ABOVE,
    ELEMENT_NAMES,
    PARTS,
    UNSTATED,
    WITH_FIBRE,
    Amounts,
    Mask,
    RawFoodTable,
    energy_excess,
)
from bw_wastewater.foods.reading.column_checks import column_error, column_faults, find_lookalikes
from bw_wastewater.foods.reading.headers import (
    AMOUNTS,
    SERVING,
    UNKNOWN,
    ColumnMeaning,
    ContentUnit,
    combined_unit,
    parse_header,
    read_unit,
)
from bw_wastewater.foods.reading.layout import PASSED_OVER, Layout

# What is wrong with a cell, by the index of its row.
Faults = dict[int, str]

# Marks around a number: a limit, the brackets of a less certain value, a footnote's mark or a
# standard deviation.
_AROUND = re.compile(r"^[<≤\[(\s]+=?|[\])\s*†‡]+$|\s*(±|\+/-).*")
_SMALL_MASSES = ("mg", "ug", "ng")
# Carbohydrate by difference may fall this far below zero, in g per 100 g. It then counts as 0.
_SLIGHTLY_NEGATIVE = 2
_MUCH_SODIUM = 1.5  # g per 100 g; few foods other than seasonings have more
_USUAL_UNITS = meanings("food_usual_units.csv")
_ROUNDING = 0.5  # g per 100 g
_SAID = {"carbohydrate": "is without fibre", WITH_FIBRE: "includes fibre, which was taken off"}

# Reading the cells


class _AmountReader:
    """A reader of the cells that hold amounts.

    A trace is read as 0 and a gap as NaN. A value below a limit is half the limit: "<0.2" is 0.1.
    """

    def __init__(self, table: Table, layout: Layout) -> None:
        self._table, self._units = table, layout.units
        columns = (table.columns[at] for at in layout.amounts)
        cells = {
            cell for column in columns if not isinstance(column, np.ndarray) for cell in column
        }
        self._numbers = table.number_reader(_split_cell(cell)[0] for cell in cells)

    def read(self, at: int, column: ColumnMeaning) -> tuple[dict[str, Amounts], Faults]:
        """Return a column's amounts by role, and the faults of the cells that cannot be read.

        There is one role, except that a column of alcohol may have cells in % by volume too.
        """
        units = self._table.texts(self._units[at]) if at in self._units else None
        if units is None and (bare := self._bare_numbers(self._table.columns[at])) is not None:
            return {column.role: column.unit.per_100(bare)}, {}
        cells = self._table.cells(at)
        pairs = list(zip(cells, units or [""] * len(cells), strict=True))
        stated = filter(None, (beside or _split_cell(cell)[1] for cell, beside in pairs))
        masses = Counter(read_unit(text)[0].mass for text in stated)
        # A number without a unit is unclear if others are in mg or less. In a column of units,
        # only the most common unit counts for this.
        said = [mass for mass, _ in masses.most_common(1 if units else None)]
        needs_unit = not column.unit.mass and any(mass in _SMALL_MASSES for mass in said)
        where = f"column {str(self._table.headers[at])!r}"
        amounts, is_abv, faults = read_each(pairs, partial(self._amount, column, needs_unit, where))
        found = {column.role: amounts}
        if column.role == "alcohol" and is_abv.any():
            found = {"alcohol": np.where(is_abv, np.nan, amounts)}
            found["abv"] = np.where(is_abv, amounts, np.nan)
        return found, faults

    def _bare_numbers(self, cells: Values) -> Amounts | None:
        """Return a column of only numbers and empty cells quickly, and None for any other."""
        if isinstance(cells, np.ndarray):
            return cells
        try:
            numbers = {cell: self._numbers.read(cell) for cell in set(cells)}
        except InputError:
            return None
        return np.array(list(map(numbers.__getitem__, cells)), dtype=float)

    def _amount(
        self, column: ColumnMeaning, needs_unit: bool, where: str, cell: Cell, beside: str
    ) -> tuple[float, bool]:
        """Return the amount in one cell, and whether it is in % by volume."""
        if is_gap(cell):
            return math.nan, False
        if is_trace(cell):
            return 0.0, False
        number, own = _split_cell(cell)
        amount = self._numbers.read(number if number != "" else cell, where) or 0.0
        amount /= 2 if isinstance(cell, str) and cell[0] in "<≤" else 1
        unit = column.unit
        for text in (text for text in (own, beside) if not is_gap(text)):
            unit = _unit_of_cell(column, unit, text, where)
        if needs_unit and amount and not unit.mass and not unit.is_abv:
            raise InputError(f"{where}: {cell!r:.40} has no unit, as other cells do. Give it one.")
        return unit.per_100(amount), unit.is_abv


def read_each(
    pairs: list[tuple[Cell, str]], read: Callable[[Cell, str], tuple[float, bool]]
) -> tuple[Amounts, Mask, Faults]:
    """Apply `read` to each cell with the unit beside it. A cell that it refuses gives NaN."""
    found, faults = {}, {}
    for pair in set(pairs):
        try:
            found[pair] = read(*pair)
        except InputError as error:
            found[pair], faults[pair] = (math.nan, False), str(error)
    numbers, marks = np.array([found[pair] for pair in pairs], dtype=float).T
    return numbers, marks > 0, {i: faults[x] for i, x in enumerate(pairs) if x in faults}


def _unit_of_cell(column: ColumnMeaning, unit: ContentUnit, text: str, where: str) -> ContentUnit:
    """Return the column's unit combined with a unit in or beside a cell. They must agree."""
    by_weight = column.role == "alcohol" and unit.mass and text == "%"
    stated, fault = read_unit(text, "fat" if by_weight else column.role)
    if fault or "gsd" in column.traits:
        raise InputError(
            f"{where}: a cell in {text!r:.30} {fault or 'does not fit. Drop the unit.'}"
        )
    both = combined_unit(unit, stated)
    if both is None or both.kind != unit.kind:
        raise InputError(
            f"{where}: the unit {text!r:.30} disagrees with the one stated for the column. Keep "
            "the right one."
        )
    return both


@lru_cache(maxsize=65536, typed=True)
def _split_cell(cell: Cell) -> tuple[Cell, str]:
    """Return the number and the unit in a cell, without marks such as < and brackets."""
    return split_unit(_AROUND.sub("", cell) if type(cell) is str else cell)


def add_amounts(raw: RawFoodTable, table: Table, layout: Layout) -> None:
    """Read every column of amounts into the raw table, and skip or refuse unreadable rows."""
    for at in layout.positions("starch", "one monosaccharide"):
        if not layout.positions(AS_MONOSACCHARIDE):
            layout.set_role(at, "unused")
    for at in layout.positions("one acid") if layout.gives("organic_acids") else ():
        layout.set_role(at, PASSED_OVER)
    reader = _AmountReader(table, layout)
    for at, column in layout.amounts.items():
        found, faults = reader.read(at, column)
        is_spare = column.role in raw.columns and column.role not in PARTS
        for index, fault in faults.items():
            if not (is_spare or column.role == "density") or layout.is_plain:
                raw.skip_or_refuse(index, fault)
        for role, amounts in found.items():
            _add_column(raw, column._replace(role=role), amounts)
    _refuse_second_header(raw, table, layout)
    if "one acid" in raw.columns:
        raw.columns["organic_acids"] = acids = raw.columns.pop("one acid")
        for at in layout.positions(WITH_FIBRE)[:1]:  # "by difference" includes the acids too
            own = ~np.isnan(reader.read(at, layout.columns[at])[0][WITH_FIBRE])
            raw.columns[WITH_FIBRE] = np.maximum(raw.columns[WITH_FIBRE] - acids * own, 0)
    _add_energy(raw, layout, reader)


def _refuse_second_header(raw: RawFoodTable, table: Table, layout: Layout) -> None:
    """Refuse a skipped row that names other constituents or units for the rows below it."""
    amounts = layout.amounts
    for row in raw.skipped:
        cells = {at: table.columns[at][row] for at in amounts}
        said = {at: parse_header(x) for at, x in cells.items() if not starts_with_number(x)}
        pairs = [(amounts[at], x) for at, x in said.items() if x.role in AMOUNTS]
        if len(pairs) > 1 and any(
            own.like != x.like or not combined_unit(own.unit, x.unit) for own, x in pairs
        ):
            raise InputError(
                f"{table.locate(row)} is a second header, with other columns than the first. Put "
                "each table on a sheet or in a file of its own."
            )


def _add_column(raw: RawFoodTable, column: ColumnMeaning, amounts: Amounts) -> None:
    """Add one column's amounts to the raw table. A second column of a role only fills gaps."""
    role = column.role
    if not raw.is_plain and (amounts < 0).any():  # -2 or -999 is a table's code for a gap
        written = amounts / column.unit.per_100(1.0)
        amounts = np.where((written < 0) & np.isclose(written, written.round()), np.nan, amounts)
    if role in CARBOHYDRATES and not raw.is_plain:
        amounts = np.where((amounts < 0) & (amounts > -_SLIGHTLY_NEGATIVE), 0, amounts)
    if "gsd" in column.traits:
        raw.gsd[role] = amounts
    elif role in PARTS:
        raw.columns[role] = raw.total(role) + np.nan_to_num(amounts)
    elif role == "fibre" and (role in raw.columns or column.rank > 1):
        is_less = not column.traits.isdisjoint(("nsp", "crude")) and "or" not in column.traits
        raw.fill(role, amounts, estimate=(amounts > 0) & is_less)
    else:
        raw.fill(role, amounts, estimate=False)


def _add_energy(raw: RawFoodTable, layout: Layout, reader: _AmountReader) -> None:
    """Add each food's energy in kcal. Mark its columns as unknown if one cannot be read.

    Energy with no unit is in kcal, unless it fits the main constituents of most foods as kJ.
    """
    basis = next((column.unit.basis for column in layout.weights), None)
    found, unread = {at: layout.columns[at] for at in layout.positions("energy")}, set[int]()
    for at, column in sorted(found.items(), key=lambda x: x[1].unit.basis not in (None, basis)):
        unit = column.unit._replace(basis=column.unit.basis or basis)
        if column.fault or (basis and (basis == SERVING) != (unit.basis == SERVING)):
            continue
        read, faults = reader.read(at, column._replace(unit=unit))
        energy, unread = read["energy"], unread | set(faults)
        if not unit.mass and all(map(layout.gives, ("protein", "fat", "carbohydrate"))):
            as_kj = convert(energy, "kJ", "kcal")
            in_kcal, in_kj = (np.sum(energy_excess(raw, x) == 0) for x in (energy, as_kj))
            energy = as_kj if in_kj > in_kcal and in_kj > np.sum(energy >= 0) / 2 else energy
        if (energy >= 0).any():
            raw.fill("energy", np.where(energy >= 0, energy, np.nan), estimate=False)
    if "energy" not in raw.columns or np.isnan(raw.columns["energy"][list(unread)]).any():
        for at in found:
            layout.set_role(at, UNKNOWN)


# The sum of each row


def mass_without_fibre(raw: RawFoodTable) -> Amounts:
    """Return the sum of each row in g. Fibre is left out, because carbohydrate may include it."""
    others = raw.total("water", "protein", "fat", "alcohol", "organic_acids", "ash")
    return others + np.nan_to_num(raw.carbohydrate())


def rows_sum_to(raw: RawFoodTable, grams: Amounts | float) -> Mask:
    """Return for each row whether it sums to about this many grams, with or without its fibre."""
    least = mass_without_fibre(raw)
    return (least <= 1.06 * np.asarray(grams)) & (least + raw.total("fibre") >= 0.93 * grams)


def table_sums_to_100(raw: RawFoodTable) -> bool:
    """Return whether nearly all the rows that state their water sum to about 100 g."""
    water = raw.stated("water")
    whole = (mass_without_fibre(raw) > water) | (water >= 95)
    is_common = whole.mean() > 0.3 and is_enough(whole.sum(), len(whole))
    return bool(is_common and rows_sum_to(raw, 100)[whole].mean() > 0.85)


def is_enough(rows: int, among: int) -> bool:
    """Return whether this many rows may decide for all: a tenth of them, and not just one."""
    return rows >= min(among, max(2, among / 10))


# What the headers leave open


def settle_element_units(raw: RawFoodTable, table: Table, layout: Layout) -> None:
    """Decide the unit of the elements whose header states none.

    The unit is g by default. In a published table whose figures are too large for g, it is the unit
    that is usual for the element, such as mg for calcium.
    """
    bare = {
        column.role: at
        for at, column in layout.amounts.items()
        if column.role in ELEMENT_NAMES and column.is_weight and at not in layout.units
        if not column.unit.mass and not any(str(c)[-1] in "g%m" for c in table.sample(at)[:50])
    }
    if not layout.is_plain and (names := _not_in_grams(raw, list(bare))):
        for name in names:
            at, amounts, mass = bare.pop(name), raw.columns.pop(name), _USUAL_UNITS.get(name)
            unit = ContentUnit(mass, layout.columns[at].unit.basis)
            layout.columns[at] = layout.columns[at]._replace(unit=unit)
            if mass:
                raw.columns[name] = ContentUnit(mass).per_100(amounts)
            else:
                layout.set_role(at, UNKNOWN)
        said = [
            f"{x} read as {_USUAL_UNITS[x]}" if x in raw.columns else f"{x} not read" for x in names
        ]
        raw.warnings.append(
            f"{raw.where}: elements with no unit cannot be in g: {'; '.join(said)}. State the "
            "units if that is wrong."
        )
    # A plain food file is in g by definition, so a doubt needs a reason there.
    has_mg = any(c.unit.mass in _SMALL_MASSES and not c.unit.basis for c in layout.weights)
    is_salty = not layout.gives("chloride") and np.mean(raw.stated("sodium") > _MUCH_SODIUM) > 0.5
    is_doubted = not layout.is_plain or has_mg or (is_salty and "sodium" in bare)
    names = [name for name in bare if raw.total(name).any()]
    if names and is_doubted and not (layout.known_table or layout.gives("estimated")):
        raw.warnings.append(
            f"{table.where}: these elements have no unit and were read as g: {listed(names)}. "
            f"State each unit in the header, as in '{names[0]} (mg)' or '{names[0]} (g)'."
        )


def _not_in_grams(raw: RawFoodTable, bare: list[str]) -> list[str]:
    """Return those of the `bare` elements, which have no stated unit, that are not in g.

    If the figures of one element are too large for g, the others are not taken as g either. The
    exception is sodium whose figures are small, because labels do give it in g.
    """
    proofs, in_grams = {}, set()
    for name in bare:
        amounts = raw.columns[name][raw.columns[name] > 0]
        if len(amounts):
            is_over, is_large = amounts > CEILING_MARGIN * CEILINGS[name][0], np.median(amounts) > 1
            # Seasonings do hold grams of sodium, but these would not all be whole numbers.
            is_whole = len(amounts) > 1 and is_large and (amounts % 1 == 0).all()
            if is_over.mean() > 0.5 or is_whole:
                proofs[name] = len(amounts)
            if name == "sodium" and len(amounts) > 5 and not is_large and not is_over.any():
                in_grams.add(name)  # as labels give it
    names = [name for name in bare if proofs and name not in in_grams]
    others = [name for name in names if name not in proofs and raw.total(name).any()]
    if others and sum(proofs.values()) == 1 < len(raw.names):
        fault = f"one figure of {min(proofs)} is too large for g, but {listed(others)} may be in g."
        raise column_error(raw.where, [f"{fault} State each unit, as in 'P (mg)'."])
    return names


def check_guesses(raw: RawFoodTable, table: Table, layout: Layout) -> None:
    """Keep the columns whose role is a guess only if the rows then sum to about 100 g.

    A role is a guess if the header starts with a constituent, but also has unknown words.
    """
    guesses = {at: c for at, c in layout.amounts.items() if c.is_guess}
    if guesses and (layout.is_plain or not table_sums_to_100(raw)):
        for at in guesses:
            layout.set_role(at, UNKNOWN)
        like = find_lookalikes(table, layout)
        if faults := column_faults(table, layout, like):
            raise column_error(table.where, faults)
        for column in guesses.values():
            raw.columns.pop(column.role, None)
    elif guesses:
        said = [f"{str(table.headers[at])!r} as {c.like}" for at, c in guesses.items()]
        raw.warnings.append(f"{table.where}: read by their first word: {listed(said, 4)}.")


def settle_fibre(raw: RawFoodTable, table: Table, layout: Layout, *, has_sums: bool = True) -> None:
    """Decide from the figures whether carbohydrate includes fibre, if its header does not say.

    `has_sums` says that the amounts are per 100 g. Otherwise the header holds, with a warning.
    """
    found = layout.positions(*CARBOHYDRATES)
    conventions = {layout.columns[at].role for at in found}
    is_open = len(conventions) == 1 and "unsure" in layout.columns[found[0]].traits
    if not is_open or layout.positions("estimated") or not raw.total("fibre").any():
        return
    role, title = conventions.pop(), str(table.headers[found[0]])
    ayes, noes, voters = _votes_on_fibre(raw, is_plain=layout.is_plain) if has_sums else (0, 0, 0)
    is_unseen = not has_sums or np.isnan(raw.stated("water")).mean() > 0.5
    agree, disagree = (ayes, noes) if role == WITH_FIBRE else (noes, ayes)
    if disagree > 2 * agree and is_enough(disagree, voters):
        other = "carbohydrate" if role == WITH_FIBRE else WITH_FIBRE
        raw.columns[other] = raw.columns.pop(role)
        raw.flag("carbohydrate", (raw.total("fibre") > 0) & ~np.isnan(raw.columns[other]))
        for at in found:
            layout.set_role(at, other)
        raw.warnings.append(f"{table.where}: the sums show that {title!r} {_SAID[other]}.")
    elif disagree > 2 * agree:
        raw.warnings.append(
            f"{table.where}: we assumed that {title!r} {_SAID[role]}, though the sums of a "
            "few rows say otherwise. State its `convention` in a column mapping."
        )
    elif role == WITH_FIBRE and is_unseen and layout.gives("salt"):
        raw.warnings.append(
            f"{table.where}: fibre was taken off {title!r}, but labels that state salt have often "
            "done that already. If so, head it 'available carbohydrate'."
        )
    elif role != WITH_FIBRE and not raw.is_plain and is_unseen:
        raw.warnings.append(
            f"{table.where}: {title!r} was taken to be without fibre, as on European labels. If it "
            "includes fibre, head it 'total carbohydrate', and otherwise 'available carbohydrate'."
        )


def _votes_on_fibre(raw: RawFoodTable, *, is_plain: bool) -> tuple[int, int, int]:
    """Return how many rows show that carbohydrate includes fibre, deny it, and have a vote.

    Each row with at least 1 g of fibre has a vote. Take a row with 8 g of fibre. If its other
    amounts sum to 100 g, the fibre is already in the carbohydrate, and it votes yes. If they sum to
    92 g, it votes no. It also votes no if it has less than 8 g of carbohydrate.
    """
    carbohydrate, fibre = raw.carbohydrate(), raw.total("fibre")
    has_ash = ~np.isnan(raw.stated("ash"))
    without = mass_without_fibre(raw) + np.where(has_ash, 0, raw.total(*ELEMENT_NAMES))
    added = without + fibre
    is_whole = ~np.isnan(raw.stated("water") + raw.stated("protein") + raw.stated("fat"))
    tells = (fibre >= 2 * _ROUNDING) & ~np.isnan(carbohydrate)
    least = 100 - np.where(has_ash, _ROUNDING, UNSTATED)
    yes = tells & (without >= least) & (without <= 100 + _ROUNDING) & (added >= 100 + 2 * _ROUNDING)
    no = is_whole & (added >= 100 - UNSTATED) & (added <= 100 + _ROUNDING)
    no &= np.where(has_ash, without < least, fibre > UNSTATED - 2)
    no |= fibre > carbohydrate + 2 * _ROUNDING
    ayes, noes = (yes & ~no).sum(), (tells & no).sum()
    # A yes is doubtful if many rows are over 100 g even without their fibre. In a plain food file,
    # whose carbohydrate is defined without fibre, it also needs a clear excess.
    is_clear = not is_plain or (yes & (has_ash | (added >= DOUBTFUL_ABOVE))).any()
    is_clear &= ayes > 2 * (noes + (tells & (without > 100 + 2 * _ROUNDING)).sum())
    return ayes if is_clear else min(ayes, 2 * noes), noes, tells.sum()
