"""Reading a sheet of intakes, in which each row is one person's nutrients a day."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from bw_wastewater.errors import InputError, listed
from bw_wastewater.files.cells import as_codes, is_error
from bw_wastewater.files.tables import Header, Table
from bw_wastewater.files.text import plain
from bw_wastewater.foods.composition import Amounts, RawFoodTable
from bw_wastewater.foods.diet import WATER_ADDED
from bw_wastewater.foods.reading.amounts import add_amounts, settle_fibre
from bw_wastewater.foods.reading.captions import note_warnings
from bw_wastewater.foods.reading.column_checks import (
    MAIN_CONSTITUENTS,
    column_error,
    column_faults,
    describe_columns,
    find_lookalikes,
)
from bw_wastewater.foods.reading.headers import (
    AMOUNTS,
    PER_DAY,
    UNKNOWN,
    UNUSED,
    ColumnMeaning,
    parse_header,
    tokens,
)
from bw_wastewater.foods.reading.layout import IGNORED, Layout, find_layout
from bw_wastewater.foods.reading.mapping import ColumnMap
from bw_wastewater.foods.reading.wide import OtherRows, sort_rows

# The header of a column of people.
NUMBERED = r"( (id|no|nr|number|code|name))?"
_PERSON = re.compile(rf"(participant|person|respondent|subject|individual){NUMBERED}")
_WATER_WEIGHS = {"ml": "g", "l": "kg"}


def names_people(title: str) -> bool:
    """Return whether a header is that of a column of people, such as "Participant ID"."""
    return bool(_PERSON.fullmatch(" ".join(tokens(title))))


def is_daily(*pieces: str) -> bool:
    """Return whether a header gives a nutrient for each day, as "protein (g/day)" does."""
    bare = _without_day(pieces)
    return bare != pieces and parse_header(*bare).role in AMOUNTS


def _without_day(pieces: tuple[str, ...]) -> tuple[str, ...]:
    """Return a header without "/day", and with a volume of water as the mass that it has."""
    bare = tuple(PER_DAY.sub("", text) for text in pieces)
    if bare == pieces or parse_header(*bare).like != "water":
        return bare
    return tuple(re.sub(r"(?i)\bm?l\b", lambda x: _WATER_WEIGHS[x[0].lower()], x) for x in bare)


def read_intakes(table: Table, mapping: ColumnMap, name: str) -> tuple[RawFoodTable, Amounts]:
    """Return each person's grams a day, and the days that each result is for.

    `name` is for a sheet that has one row and does not name it.
    """
    titles = [str(header) for header in table.headers]
    bare = replace(table, headers=[_header_without_day(x, mapping) for x in table.headers])
    layout = find_layout(bare, mapping)
    layout.is_plain = False
    people = [at for at, x in enumerate(titles) if names_people(x)] + layout.positions("diet")
    for at in [at for at in people if at not in layout.positions(IGNORED)][:1]:
        for other in layout.positions("name", "diet"):
            layout.set_role(other, UNKNOWN)
        layout.columns[at] = ColumnMeaning("name")
    like = find_lookalikes(bare, layout)
    columns_read = [
        x._replace(unit=x.unit.replace("/100 g", "/day"))
        for x in describe_columns(table, layout, like)
    ]
    mapping.seen += columns_read
    faults = [x for x in column_faults(bare, layout, like) if "names the foods" not in x]
    if faults := faults or _unit_faults(table, layout):
        raise column_error(table.where, faults)

    role = "name" if layout.gives("name") else "code"
    if not layout.gives(role) and len(bare) > 1:
        raise InputError(f"{table.where}: no column names the people. Head it 'participant'.")
    bare, others = sort_rows(bare, layout) if layout.gives(role) else (bare, OtherRows())
    names = as_codes(layout.texts(bare, role) or [name])
    raw = RawFoodTable(table.where, names, {}, bare.locate, is_plain=False, has_units=True)
    raw.columns_read = columns_read
    raw.warnings += chain(*others.messages(table.where))
    if flags := layout.texts(bare, "estimated"):
        raw.earlier_flags = [text.removeprefix(WATER_ADDED).lstrip("; ") for text in flags]
    add_amounts(raw, bare, layout)
    _skip_unusable(raw, bare, layout)
    settle_fibre(raw, table, layout, has_sums=False)
    days = _read_days(raw, bare, layout, titles)
    raw.warnings += note_warnings(bare, layout, is_open=True, is_diet=True)
    raw.warnings += (f"{table.where}: {x}" for x in _doubts(layout, titles, names, role))
    return raw, days


def _doubts(layout: Layout, titles: list[str], names: list[str], role: str) -> Iterator[str]:
    """Yield a sentence on the columns that are left out, and on rows that may not be people."""
    absent = [name for name in MAIN_CONSTITUENTS[1:] if not layout.gives(name)]
    idle = (
        x for x in layout.positions(UNUSED) if not layout.columns[x].traits & {"polyols", *absent}
    )
    used = {*layout.used, *layout.positions(role, "estimated", "energy"), *idle}
    if unread := [repr(title) for at, title in enumerate(titles) if at not in used and title]:
        yield f"these columns were not read: {listed(unread)}. Each row is one person's day."
    if absent:
        yield f"it gives no {' or '.join(absent)}, which counts as none."
    if len(names) > 1 and any("food" in layout.columns[x].traits for x in layout.positions("name")):
        yield "each food was read as one person's day. Sum them."
    if names[0].isdecimal() and (odd := [repr(x) for x in names if x and not x.isdecimal()]):
        yield f"among numbered people, these were read as people too: {listed(odd, 5)}."


def _header_without_day(header: Header, mapping: ColumnMap) -> Header:
    if header.spellings & mapping.entries.keys():
        return header
    above, (main,), below = map(_without_day, (header.above, (header.main,), header.below))
    return replace(header, above=above, main=main, below=below)


def _unit_faults(table: Table, layout: Layout) -> list[str]:
    """Return a sentence for each column of nutrients that is not plainly a mass a day."""
    faults = []
    for at in layout.positions(*AMOUNTS, "energy"):
        column, header = layout.columns[at], table.headers[at]
        is_mass = column.is_weight and any(map(PER_DAY.search, header.pieces))
        is_mass |= column.role == "energy"
        lacks_unit = column.is_weight and not (column.unit.mass or at in layout.units)
        if not is_mass or lacks_unit or column.unit.basis or column.is_guess:
            faults.append(
                f"the column {str(header)!r} is not plainly one person's amount a day, as others "
                "are. Head it like 'P (mg/day)', or remove it."
            )
    return faults


def _skip_unusable(raw: RawFoodTable, table: Table, layout: Layout) -> None:
    """Skip the people who lack a name or a main nutrient, and refuse a name that comes twice."""
    seen: dict[str, int] = {}
    for row, name in enumerate(raw.names):
        if not name or is_error(name):
            raw.skip_or_refuse(row, "the person has no name. Give one.")
        elif seen.setdefault(name, row) != row:
            raise InputError(
                f"{raw.label(row)} repeats {raw.locate(seen[name])}. Give one row for each person, "
                "with the mean of their days."
            )
    for at in layout.amounts:
        shares = {text for text in set(table.texts(at)) if re.search(r"\d.*(/|%|\bper\b)", text)}
        for row, text in enumerate(table.texts(at) if shares else ()):
            if text in shares:
                raw.skip_or_refuse(row, f"{text[:30]!r} is not an amount a day. Give a number.")
    for name in filter(layout.gives, MAIN_CONSTITUENTS[1:]):
        amounts = raw.carbohydrate() if name == "carbohydrate" else raw.stated(name)
        for row in np.flatnonzero(np.isnan(amounts)).tolist():
            raw.skip_or_refuse(row, f"{name} is empty or negative. Give 0 or more.")


def _read_days(raw: RawFoodTable, table: Table, layout: Layout, titles: list[str]) -> Amounts:
    """Return the column `days`, or 1 for each row if there is none."""
    days = np.ones(len(table))
    at = next((at for at, title in enumerate(titles) if plain(title) == "days"), None)
    if at is None or at in layout.positions(IGNORED):
        return days
    layout.consulted.add(at)
    numbers = table.number_reader(table.cells(at))
    days[:] = [numbers.read(cell, f"{table.where}, column 'days'") or 0 for cell in table.cells(at)]
    raw.skip_or_refuse_all(~(days > 0), "its days are empty or 0. Give more than 0.")
    if raw.earlier_flags is None and (days != 1).any():
        raw.warnings.append(f"{table.where}: each result is for the person's number of 'days'.")
    return days
