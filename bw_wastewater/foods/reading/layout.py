"""Where the header of a food table is, and which of its columns are read as what.

`sheet_food_table` and `frame_food_table` find the header, which may have several rows.
`find_layout` then gives each column its meaning. Where several columns hold the same thing, it
chooses among them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from bw_wastewater.errors import InputError, did_you_mean, listed, warn
from bw_wastewater.files.cells import Cell, cell_text, is_gap, is_number, is_trace
from bw_wastewater.files.sheets import Sheet
from bw_wastewater.files.tables import (
    ROWS_SEARCHED,
    Header,
    Table,
    TextColumn,
    find_header,
    frame_column,
    frame_table,
    sheet_table,
)
from bw_wastewater.files.text import plain, printable
from bw_wastewater.foods.composition import CARBOHYDRATES, CONSTITUENTS, ELEMENT_NAMES, PARTS
from bw_wastewater.foods.reading.headers import (
    AMOUNTS,
    ORGANIC,
    REMARK,
    SERVING,
    UNKNOWN,
    UNUSED,
    ColumnMeaning,
    parse_header,
    read_unit,
    row_basis,
    tokens,
)
from bw_wastewater.foods.reading.mapping import ColumnMap, mapped_column
from bw_wastewater.foods.reading.national_tables import KnownTable, recognise_table
from bw_wastewater.substances import PROXIMATES

# Roles of columns that a mapping ignores, and of columns for which a better one is read.
IGNORED, PASSED_OVER = "ignored", "passed over"
# Traits of a figure that is only a part of a constituent, such as sugars.
_PART = {"part of carbohydrate", "part of fat", "part of fibre"}
_SIZE_ROLES = ("basis", "serving", "amount", "unit")
_LONG_TABLE_ROLES = ("name", "code", "group", "component", "value", "amount", "unit")
# Columns with these roles hold units in the rows of the foods.
_UNIT_ROLES = ("unit", "basis")
# A header may have this many rows above its main row, and as many below it.
_MOST_HEADER_ROWS = 3

# Finding the header


def sheet_food_table(sheet: Sheet, mapping: ColumnMap, *, is_wide: bool = True) -> Table:
    """Return the table of foods on a sheet.

    A wide table has a column for each constituent, and its header may have several rows. A long
    table has one value a row, under a header of one row. `is_wide` says which kind this is.
    """
    top = _main_row(sheet, mapping, is_wide=is_wide)
    more_headers = _other_header_rows(sheet, top, mapping) if is_wide else {}
    table = sheet_table(sheet, top, more_headers)
    if not len(table):
        raise InputError(f"{sheet.where} has a header but no foods. Add a row for each food.")
    names = {text for x in table.headers for text in x.above if text and read_unit(text)[1]}
    headers = [replace(x, starts_above=not names.isdisjoint(x.above[-1:])) for x in table.headers]
    titles = list(table.titles)
    for index, row in more_headers.items():
        if len(substances_named(row, mapping)) < 2:  # the row may hold a title beside its units
            words = (t for at, t in enumerate(row) if t and (not at or read_unit(t)[1]))
            titles += [(sheet.at(index), text) for text in words]
    return replace(table, headers=headers, titles=titles)


def frame_food_table(frame: pd.DataFrame, where: str) -> Table:
    """Return the table of foods in a DataFrame.

    A level of the index with a name that we know becomes a column. If no column names the foods,
    the texts in the index do. Warn of any other level, unless it only numbers the rows.
    """
    if frame.empty:
        raise InputError("The DataFrame is empty. Give one food a row.")
    table = frame_table(frame, where)
    headers, columns = list(table.headers), list(table.columns)
    levels = [frame.index.get_level_values(number) for number in range(frame.index.nlevels)]
    roles = {parse_header(*header.pieces).role for header in headers}
    unused = []
    for level in (level for level in levels if level.name not in frame.columns):
        role = parse_header(str(level.name)).role
        if role != UNKNOWN and role not in roles & {"name", "code", "group", *AMOUNTS}:
            roles.add(role)
            headers.append(Header(str(level.name)))
            columns.append(frame_column(level))
        elif level.name is not None or level is not levels[-1] or level.dtype.kind not in "iuf":
            unused.append(level)
    words = [level for level in levels if not pd.api.types.is_numeric_dtype(level)]
    if "name" not in roles and words:
        headers.append(Header("name"))
        columns.append(TextColumn(", ".join(map(str, key)) for key in zip(*words, strict=True)))
        unused = [level for level in unused if pd.api.types.is_numeric_dtype(level)]
    if names := [repr(level.name) if level.name else "with no name" for level in unused]:
        warn(f"{where}: the index {listed(names)} was not used. If it counts, make it a column.")
    return replace(table, headers=headers, columns=columns)


def substances_named(cells: Sequence[Any], mapping: ColumnMap) -> set[str]:
    """Return the roles in AMOUNTS that some cells clearly name."""
    texts = {cell for cell in cells if isinstance(cell, str) and cell[:300].strip("0123456789.,")}
    columns = map(mapping.meaning, texts)
    return {c.role for c in columns if c.role in AMOUNTS and not c.is_guess and not c.fault}


def may_be_header(row: Sequence[Cell]) -> bool:
    """Return whether a row has so few numbers that it may be a header."""
    return sum(map(is_number, row)) < max(2, (len(row) - row.count("")) / 5)


def _main_row(sheet: Sheet, mapping: ColumnMap, *, is_wide: bool) -> int:
    """Return the index of the header's main row.

    It is the first row that names many constituents. If no row names two, it is the row with the
    most known column names.
    """
    rows = sheet.rows[:ROWS_SEARCHED]
    counts = [len(substances_named(row, mapping)) if may_be_header(row) else 0 for row in rows]
    if is_wide and max(counts) > 1:  # a row of names wins over a row of tags below it
        return next(i for i, count in enumerate(counts) if count > max(1, max(counts) * 0.6))

    def is_known(cell: str) -> bool:
        column = parse_header(cell)
        is_sought = column.role != UNKNOWN if is_wide else column.role in _LONG_TABLE_ROLES
        is_sought = (is_sought and not column.is_guess) or (is_wide and bool(column.like))
        return is_sought or plain(cell) in mapping.entries

    worded = [row if may_be_header(row) else [] for row in rows[: None if is_wide else 5]]
    return find_header(replace(sheet, rows=worded if any(map(any, worded)) else rows), is_known)


def _other_header_rows(sheet: Sheet, top: int, mapping: ColumnMap) -> dict[int, list[str]]:
    """Return the texts of the header's rows above and below its main row, by their index."""
    main = list(map(cell_text, sheet.rows[top]))
    filled = [i for i, row in enumerate(sheet.rows[: top + 20]) if row.count("") < len(row)]
    above = _continuing_rows(sheet, main, [i for i in reversed(filled) if i < top], mapping)[::-1]
    below = _continuing_rows(sheet, main, [i for i in filled if i > top], mapping, are_below=True)
    rows = {index: list(map(cell_text, sheet.rows[index])) for index in (*above, *below)}
    for row in (rows[index] for index in above):
        # "per 100 g" and "per serving" in one row are merged cells, each above several columns.
        if len({read_unit(text)[0].basis for text in row if text} - {None}) > 1:
            for at in range(1, len(row)):
                row[at] = row[at] or row[at - 1]
    return rows


def _continuing_rows(
    sheet: Sheet, main: list[str], near: list[int], mapping: ColumnMap, *, are_below: bool = False
) -> list[int]:
    """Return the first of the rows `near` that continue the header, with units or more names."""
    found, roles = [], [parse_header(text).role for text in main]
    for index in near[:_MOST_HEADER_ROWS]:
        row = list(map(cell_text, sheet.rows[index]))
        # A "g" in a column such as "unit" belongs to a food, and is no sign of a header.
        own = (
            text for text, role in zip(row[1:], roles[1:], strict=True) if role not in _UNIT_ROLES
        )
        words = [text for text in own if not is_gap(text) and not is_trace(text)]
        units = [text for text in words if not text[0].isdigit() and _starts_as_unit(text)]
        alone = (parse_header(text) for text, above in zip(row, main, strict=True) if not above)
        names = [x for x in alone if x.role == "name" and "name" in x.traits]
        names_foods = "name" not in roles and any(not x.is_guess for x in names)
        goes_on = units or len(substances_named(words, mapping)) > (1 if are_below else 0)
        goes_on = goes_on or (not are_below and len(words) > 1)
        if not (names_foods or (goes_on and not any(map(is_number, row)))):
            break
        found.append(index)
    return found


def _starts_as_unit(text: str) -> bool:
    return not read_unit(text)[1] or bool(re.match(r"[(\[]?([kmµμu]?g|%)(?!\w)", text))


# Choosing the columns


@dataclass
class Layout:
    """The meaning of each column of a table that has a header, by the column's position."""

    columns: dict[int, ColumnMeaning]
    known_table: KnownTable | None
    is_plain: bool  # it is a plain food file as the manual describes it, and is checked strictly
    # For a column of amounts, the position of the column that holds the unit of each value.
    units: dict[int, int] = field(default_factory=dict)
    consulted: set[int] = field(default_factory=set)  # the columns that gave the portions' sizes
    choices: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def positions(self, *roles: str) -> list[int]:
        """Return the positions of the columns with one of these roles, the preferred one first."""
        found = [at for at, c in self.columns.items() if c.role in roles and "gsd" not in c.traits]
        return sorted(found, key=lambda at: self.columns[at].rank)

    def firsts(self, *roles: str) -> list[int]:
        """Return the position of the preferred column of each role that the table has."""
        return [at for role in roles for at in self.positions(role)[:1]]

    @property
    def amounts(self) -> dict[int, ColumnMeaning]:
        """The columns whose figures are read, by position, the preferred ones first."""
        found = (at for at, column in self.columns.items() if column.role in AMOUNTS)
        return {at: self.columns[at] for at in sorted(found, key=lambda at: self.columns[at].rank)}

    @property
    def weights(self) -> list[ColumnMeaning]:
        """The columns that hold a mass of something in the food."""
        return [column for column in self.columns.values() if column.is_weight]

    @property
    def used(self) -> set[int]:
        """The columns whose figures or units were read, and those that a mapping ignores."""
        return {*self.amounts, *self.units.values(), *self.consulted, *self.positions(IGNORED)}

    @property
    def has_basis(self) -> bool:
        """Whether the header of every mass says how much food it is for."""
        return all(column.unit.basis for column in self.weights)

    def free_units(self, near: int = 0) -> list[int]:
        """Return the columns of units that belong to no constituent, nearest to `near` first."""
        found = {at for at in self.positions("unit") if not self.columns[at].like}
        return sorted(found - set(self.units.values()), key=lambda at: (at < near, abs(at - near)))

    def gives(self, role: str) -> bool:
        """Return whether a column has this role. Any form of carbohydrate or alcohol counts."""
        family = {"carbohydrate": CARBOHYDRATES, "alcohol": ("alcohol", "abv")}
        return bool(self.positions(*family.get(role, (role,))))

    def texts(self, table: Table, role: str) -> list[str] | None:
        """Return the texts of the best column of a role. The other columns fill its gaps."""
        found = None
        for at in self.positions(role):
            if found is None or "" in found:
                own = table.texts(at)
                found = [a or b for a, b in zip(found, own, strict=True)] if found else own
        return list(map(printable, found)) if found and not "".join(found).isprintable() else found

    def set_role(self, at: int, role: str) -> None:
        self.columns[at] = self.columns[at]._replace(role=role)


def find_layout(table: Table, mapping: ColumnMap) -> Layout:
    """Return the meaning of each column of a table, from its headers and the user's mapping."""
    columns = _meanings(table, mapping)
    is_plain = not mapping.entries and not any(
        column.role in (UNUSED, "energy", *PARTS) for column in columns.values()
    )
    known_table = recognise_table(table)
    layout = Layout(columns, known_table, is_plain and not known_table and not table.long_note)
    for at, column in columns.items():
        if known_table and "unsure" in column.traits:
            traits = column.traits - {"unsure"}
            rank = column.rank if "by difference" in traits else column.rank + 4
            columns[at] = column._replace(role=known_table.carbohydrate, rank=rank, traits=traits)
    _find_bases_and_units(table, layout)
    for role in ("name", "code", "group"):
        _choose_text(table, layout, role)
    for role in dict.fromkeys(column.like or "" for column in layout.amounts.values()):
        _choose_amount(table, layout, role)
    if not layout.gives("name"):
        _find_names(table, layout)
    return layout


def _meanings(table: Table, mapping: ColumnMap) -> dict[int, ColumnMeaning]:
    """Return the meaning of each header. A mapped column wins over others with the same role."""
    headers = dict(enumerate(table.headers))
    columns, mapped = {at: _header_meaning(x) for at, x in headers.items() if x.pieces}, set()
    for text, entry in mapping.entries.items():
        # The tag "MG" is meant if that is what the mapping says, and not every unit "mg".
        found = [at for at, x in headers.items() if mapping.written[text] in x.pieces]
        found = found or [at for at, x in headers.items() if text in x.spellings]
        if entry and not found:
            hint = did_you_mean(text, map(str, table.headers))
            raise InputError(
                f"{table.where} has no column {text!r}, which {mapping.where} names."
                f"{hint or ' Put ours on the left, and copy the header as the file has it.'}"
            )
        for at in found:
            if entry:
                columns[at] = mapped_column(entry, table.headers[at].pieces)
                _check_substance(table, at, columns[at])
                mapped.add(columns[at].like or entry.role)
            else:
                role = _header_meaning(table.headers[at]).role
                columns[at] = ColumnMeaning(IGNORED, traits=frozenset([role]))
    for at, column in columns.items():
        is_rival = (column.like if column.role in AMOUNTS else column.role) in mapped
        if is_rival and column.rank >= 0 and "gsd" not in column.traits:
            columns[at] = ColumnMeaning(PASSED_OVER)
    return columns


def _check_substance(table: Table, at: int, mapped: ColumnMeaning) -> None:
    """Warn if a column is mapped to a constituent, but its header names another substance."""
    own, title = _header_meaning(table.headers[at]), str(table.headers[at])
    is_other = own.role in (*CONSTITUENTS, "salt", ORGANIC) and own.like != mapped.like
    is_other &= "symbol" not in own.traits and not own.is_guess
    if mapped.role in AMOUNTS and (is_other or re.search(r"p2o5|po4|phosphate", plain(title))):
        warn(f"{table.where}: {title!r} is mapped as {mapped.like}, and was not converted to it.")


def _header_meaning(header: Header) -> ColumnMeaning:
    """Return the meaning of a header, which may have several rows.

    All its pieces are tried together first. If that gives no clear constituent, each piece is tried
    alone, with the units that the other pieces state.
    """
    pieces = header.pieces
    if not header.main and not any(read_unit(piece)[1] for piece in pieces):
        return ColumnMeaning(UNUSED)  # a second unit under a merged cell
    if len(pieces) == 1:
        return parse_header(*pieces)
    units = [p for p in pieces if p != header.main and re.match(r"\W*(per |m?g\b|%)", plain(p))]
    units = [p for p in pieces if p in units or (p != header.main and not read_unit(p)[1])]
    words = [p for p in pieces if p not in units and not p.isdigit()]
    if header.main.isdigit() and not words:
        return ColumnMeaning(UNKNOWN)  # a component's code, whose "g" is not an amount of food
    joined = re.sub(r"(?<=\w)-\n", "", "\n".join(words)).split("\n")
    whole = parse_header(*joined, "", *units)
    is_part = whole.role == UNUSED and whole.traits & _PART
    if is_part or (whole.role in AMOUNTS and not whole.is_guess):
        return whole
    own = [text for text in joined if text not in header.above]
    for candidate in (own, *([text] for text in (*own, *joined))):
        column = parse_header(*candidate, "", *units)
        column = column if column.role in (*AMOUNTS, "energy") else parse_header(*candidate)
        # A constituent named above the header heads a group of columns.
        is_apt = column.role not in AMOUNTS or not own or candidate[0] in own
        if column.role != UNKNOWN and not column.is_guess and is_apt:
            return column
    return whole


def _find_bases_and_units(table: Table, layout: Layout) -> None:
    """Recognise by their cells the columns that hold a row's basis or the unit of each value."""
    # A sheet's only column "unit" belongs to a bare "amount", wherever the two stand.
    sizes = (tokens(str(table.headers[at])) for at in layout.positions("amount"))
    is_for_amount = len(layout.free_units()) == 1 and any(len(words) == 1 for words in sizes)
    is_dutch = any("eiwit" in plain(str(header)) for header in table.headers)
    for at in range(len(table.headers)):
        column = layout.columns.get(at, ColumnMeaning(UNKNOWN))
        if column.role == "arsenic" and is_dutch and column.unit.mass == "g":
            layout.columns[at] = column._replace(role="ash", like="ash")  # Dutch for ash is "as"
        elif column.role == "unit" and column.like:
            family = CARBOHYDRATES if column.like == "carbohydrate" else (column.like,)
            owners = layout.positions(*family)
            layout.units |= dict.fromkeys([at - 1] if at - 1 in owners else owners[:1], at)
        elif column.role in (*_SIZE_ROLES, UNKNOWN, REMARK):
            texts = set(map(cell_text, set(table.sample(at))))
            if not 0 < len(texts) < 12:
                continue
            left = layout.columns.get(at - 1, column)
            # "ID" is the tag of iodine if it has a column of units.
            if left.role == "code" and column.role == "unit" and "code" in column.traits:
                left = parse_header(table.headers[at - 1].main, "", "g")._replace(unit=left.unit)
            is_beside = (column.role == "unit" and not is_for_amount) or at not in layout.columns
            is_beside &= any(read_unit(text, left.role)[0].mass for text in texts)
            bases = set(map(row_basis, texts))
            says_per = any(not text[0].isdigit() and "100" in text for text in texts)
            is_basis = None not in bases and (says_per or column.role in (SERVING, "unit"))
            if is_beside and left.role in (*AMOUNTS, "energy"):
                layout.columns[at - 1], layout.columns[at] = left, ColumnMeaning("unit")
                layout.units[at - 1] = at
            elif is_basis and bases != {SERVING} and column.role != "basis":
                layout.columns[at] = ColumnMeaning("basis", rank=column.rank + 1)


def _choose_text(table: Table, layout: Layout, role: str) -> None:
    """Choose the column that gives the foods' names, codes or groups.

    A header that is exactly our word is preferred, then an English header, then the leftmost.
    """
    for at in layout.positions(role):
        column = layout.columns[at]
        if any(tokens(text) in ([role], ["food", role]) for text in table.headers[at].pieces[:1]):
            layout.columns[at] = column = column._replace(rank=-1)
        # A guess such as "NEVO-code" is kept only if nearly all its cells differ.
        if column.is_guess and role != "group":
            sample = table.sample(at)
            least = len(sample) if role == "name" else max(len(sample), min(len(table), 500))
            if len(set(sample)) < 0.9 * least:
                layout.set_role(at, UNKNOWN)
    found = layout.positions(role)
    if role == "code" and len(found) > 1 and layout.columns[found[0]].rank >= 0:
        found.sort(key=lambda at: len(set(table.sample(at))) < len(table.sample(at)) / 2)
    if role == "name" and len(found) > 1 and table.holds_numbers(found[0]):
        layout.set_role(found.pop(0), PASSED_OVER if layout.positions("code") else "code")
    titles = [str(table.headers[at]) for at in found]
    if role == "name" and len(found) > 1:
        if plain(titles[0]) == plain(titles[1]) and layout.is_plain:
            layout.faults.append(_duplicate_fault(titles, role))
        if not layout.is_plain or any("english" in layout.columns[at].traits for at in found):
            layout.choices.append(f"names from {titles[0]!r}")
    for at in found[1:] if role != "name" or layout.is_plain else ():
        layout.set_role(at, PASSED_OVER)


def _find_names(table: Table, layout: Layout) -> None:
    """Take a column of words as the names of the foods, in a table with no header for them.

    It is the first column if that has no header. Outside a plain food file, it may also be the
    first unknown column whose words mostly differ.
    """
    for at, header in enumerate(table.headers):
        is_unknown = layout.columns.get(at, ColumnMeaning(UNKNOWN)).role == UNKNOWN
        is_first = not at and not header.pieces
        least = 0 if is_first else 0.7 * min(len(table), 500)
        is_apt = is_first or (is_unknown and layout.amounts and not layout.is_plain)
        if is_apt and len(set(table.sample(at))) > least and not table.holds_numbers(at):
            layout.columns[at] = ColumnMeaning("name")
            layout.choices += [f"names from {str(header) or at + 1!r}"] * (not is_first)
            return


def _choose_amount(table: Table, layout: Layout, role: str) -> None:
    """Choose the columns for one constituent. The best is read, and the others fill its gaps."""
    found = [at for at, c in layout.amounts.items() if c.like == role and "gsd" not in c.traits]
    sound = [at for at in found if not layout.columns[at].fault]
    by_weight = [at for at in sound if layout.columns[at].unit.basis in (None, "100 g")]
    sure = [at for at in by_weight or sound if not layout.columns[at].is_guess]
    kept = sure or (by_weight or sound or found)[: 1 if len(found) == 1 or not sound else 0]
    if not layout.is_plain:  # beside "fat per 100 g", a bare "fat" has another basis
        stated = {layout.columns[at].rank for at in kept if layout.columns[at].unit.basis}
        kept = [
            at
            for at in kept
            if layout.columns[at].unit.basis or layout.columns[at].rank not in stated
        ]
        # If there is a column "potassium", the column "K" is a vitamin.
        kept = [at for at in kept if "symbol" not in layout.columns[at].traits] or kept
    if any("available" in layout.columns[at].traits for at in kept):
        kept = [at for at in kept if "unsure" not in layout.columns[at].traits]
    for at in set(found) - set(kept):
        layout.set_role(at, UNKNOWN if layout.columns[at].is_guess else PASSED_OVER)
    if len(kept) > 1 and role not in PARTS:
        first, second = (layout.columns[at] for at in kept[:2])
        titles = [str(table.headers[at]) for at in kept]
        is_alike = (first.role, first.rank) == (second.role, second.rank)
        is_alike &= layout.is_plain or first.unit.mass == second.unit.mass
        is_alike &= layout.is_plain or role in ELEMENT_NAMES or first.traits == second.traits
        if is_alike and (layout.is_plain or table.texts(kept[0]) != table.texts(kept[1])):
            layout.faults.append(_duplicate_fault(titles, role))
    if len(found) > 1 and kept and role in PROXIMATES:
        layout.choices.append(f"{role} from {str(table.headers[kept[0]])!r}")


def _duplicate_fault(titles: list[str], role: str) -> str:
    return f"the columns {titles[0]!r} and {titles[1]!r} both give {role}. Remove or ignore one."
