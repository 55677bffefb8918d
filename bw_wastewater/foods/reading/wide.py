"""Reading a wide table, which has one food a row and a column for each constituent.

`read_wide` takes the steps in order: it checks the columns, leaves out the rows that are not
foods, reads the amounts and scales them to 100 g. Headings, footnotes, totals and means are not
foods; the words for totals and statistics are in data/food_summaries.csv.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import filterfalse

import numpy as np

from bw_wastewater.errors import InputError, listed
from bw_wastewater.files.cells import Cell, as_codes, cell_text, is_gap, starts_with_number
from bw_wastewater.files.tables import Caption, Table, Values, as_cell
from bw_wastewater.files.text import meanings, plain
from bw_wastewater.foods.composition import ELEMENT_NAMES, Mask, RawFoodTable
from bw_wastewater.foods.reading.amounts import (
    add_amounts,
    check_guesses,
    settle_element_units,
    settle_fibre,
)
from bw_wastewater.foods.reading.basis import scale_to_100
from bw_wastewater.foods.reading.captions import check_captions, merged_unit_faults, names_100_ml
from bw_wastewater.foods.reading.column_checks import (
    column_error,
    column_faults,
    describe_columns,
    find_lookalikes,
    unread_columns,
    unread_warning,
)
from bw_wastewater.foods.reading.layout import Layout
from bw_wastewater.foods.reading.mapping import ColumnMap
from bw_wastewater.foods.reading.national_tables import apply_publisher_rules

# What tables write for a food that has no group.
_NO_GROUP = {"-", "NA", "N/A", "NULL", "nan"}
# Each word for a total or a statistic, with its kind, such as "sum".
_SUMMARY_KINDS = meanings("food_summaries.csv")
_SUMMARIES = set(map(plain, _SUMMARY_KINDS))
# A word for a total or a mean inside a longer name, as in "Lunch total".
_HAS_SUMMARY_WORD = re.compile(
    rf"\b({'|'.join(w for w, m in _SUMMARY_KINDS.items() if m != 'spread')})\b", re.I
)
_LAST_WORDS = {word.lower().split()[-1] for word in (*_SUMMARY_KINDS, *_SUMMARIES)}
_WORD = re.compile(r"[^\W\d_]+")
# What may stand beside such a word without making it a food, as in "Mean of all foods (12)".
_ASIDE = re.compile(r"\(.*\)|\b(of|all|foods?|items?|rows?|\d+)\b|\W")


def read_wide(
    table: Table,
    layout: Layout,
    mapping: ColumnMap,
    *,
    is_diet: bool = False,
    is_part: bool = False,
) -> RawFoodTable:
    """Return the foods of a wide table, with their amounts per 100 g or 100 ml.

    `is_part` is for a sheet that only adds constituents to the foods of another sheet. Such a sheet
    need not have the main constituents. `is_diet` is as in `scale_to_100`.
    """
    like = {} if is_part else find_lookalikes(table, layout)
    faults = [] if is_part else column_faults(table, layout, like)
    faults += merged_unit_faults(table, layout)
    try:
        if faults:
            raise column_error(table.where, faults)
        table, rows = sort_rows(table, layout)
        raw = _start_raw_table(table, layout, rows)
        add_amounts(raw, table, layout)
        settle_element_units(raw, table, layout)
        title_basis = None
        if not layout.known_table:
            title_basis = check_captions(raw, table, layout, rows.words, is_diet=is_diet)
        scale_to_100(raw, table, layout, title_basis, is_diet=is_diet)
        check_guesses(raw, table, layout)
        settle_fibre(raw, table, layout)
    finally:
        mapping.seen += (columns_read := describe_columns(table, layout, like))
    raw.columns_read = columns_read
    if layout.known_table:
        apply_publisher_rules(layout.known_table, raw)
    if "density" in raw.columns and not raw.is_plain and "abv" not in raw.columns:
        raw.columns["density"] = np.where(raw.per_100_ml, raw.columns["density"], np.nan)
    summaries, words = rows.messages(table.where)
    raw.warnings += summaries
    (raw.warnings if layout.is_plain or is_diet else raw.notes).extend(words)
    raw.warnings += unread_warning(table, unread_columns(table, layout, is_diet=is_diet))
    return raw


def _start_raw_table(table: Table, layout: Layout, rows: "OtherRows") -> RawFoodTable:
    """Return a raw table with the names, codes and groups of the foods, but no amounts yet."""
    texts = partial(layout.texts, table)
    codes = texts("code")
    codes = codes and as_codes(codes)
    if layout.known_table and not codes and not table.headers[0].pieces:
        codes = as_codes(table.texts(0))
    names = texts("name") or [""] * len(table)
    if codes and not layout.is_plain and "" in names:
        names = [name or code for name, code in zip(names, codes, strict=True)]
    elements = (at for at, c in layout.amounts.items() if c.is_weight and c.role in ELEMENT_NAMES)
    is_sure = all(layout.columns[at].unit.mass or at in layout.units for at in elements)
    groups = texts("group") or rows.headings
    if groups and not layout.positions("estimated") and not _NO_GROUP.isdisjoint(groups):
        groups = ["" if group in _NO_GROUP else group for group in groups]
    raw = RawFoodTable(
        table.where,
        names,
        {},
        table.locate,
        codes=codes,
        groups=groups,
        is_plain=layout.is_plain,
        is_national=bool(layout.known_table) and is_sure,
        has_units=is_sure and not layout.is_plain,
        earlier_flags=texts("estimated"),
        diets=texts("diet"),
        choices=[] if layout.known_table else layout.choices,
        notes=[table.long_note] if table.long_note else [],
    )
    if rows.headings:
        raw.per_100_ml = np.array(list(map(names_100_ml, rows.headings)))
    _check_stray_cells(raw, table, layout)
    return raw


def _check_stray_cells(raw: RawFoodTable, table: Table, layout: Layout) -> None:
    """Skip or refuse rows with a cell under no header, which suggests a wrongly split line."""
    last = max(layout.columns)
    for at in (at for at in range(1, len(table.headers)) if at not in layout.columns):
        if layout.is_plain or (at > last and not table.sheet_name):
            for index, text in enumerate(table.texts(at)):
                if text:
                    raw.skip_or_refuse(
                        index,
                        f"{text[:40]!r} is in a column with no header. Name the column or, in a "
                        "comma-separated file, put quotes around cells that hold a comma.",
                    )


# Which rows are foods


@dataclass
class OtherRows:
    """What stands among the foods of a table: rows of words, and totals or statistics."""

    headings: list[str] | None = None  # the heading above each food, if there are headings
    words: list[Caption] = field(default_factory=list)  # headings and footnotes
    summaries: list[Caption] = field(default_factory=list)

    def messages(self, where: str) -> Iterator[list[str]]:
        """Yield the messages on the totals that were left out, then those on the rows of words."""
        kinds = ("a total or a statistic", "a heading or a note, having no amounts")
        for kind, found in zip(kinds, (self.summaries, self.words), strict=True):
            rows = [f"{at.rpartition(', ')[2]} ({text[:30]!r})" for at, text in found]
            yield [f"{where}: left out as {kind}: {listed(rows, 3)}."] if rows else []


def sort_rows(table: Table, layout: Layout) -> tuple[Table, OtherRows]:
    """Return the table with only the rows that are foods, and the other rows."""
    found = OtherRows()
    if layout.positions("estimated"):  # we wrote this file, so every row is a food
        return table, found
    positions = [*layout.amounts, *layout.positions("amount")[: not layout.amounts]]
    names = layout.texts(table, "name") or [""] * len(table)
    is_filled = np.zeros(len(table), dtype=bool)
    for at in positions:
        column = table.columns[at]
        if not is_filled.all():
            is_array = isinstance(column, np.ndarray)
            is_filled |= ~np.isnan(column) if is_array else np.array(column, dtype=object) != ""
    # If the foods' codes all have one length, a code of another length is a heading's number.
    ends = np.flatnonzero(is_filled)[[0, -1]] if is_filled.sum() > 1 else ()
    widths = {
        len(cell_text(table.columns[at][row])) for at in layout.positions("code") for row in ends
    }
    others: dict[int, str | None] = {}  # the rows that are not foods, with a heading's text
    totals = _Totals([table.columns[at] for at in positions[:6]], others)
    # Where no column has names, a row with a numbered code is as much a food as a named one.
    codes = None if layout.positions("name") else layout.texts(table, "code")
    labels = [x if re.search(r"\d", x) else "" for x in codes] if codes else names
    for index in _suspects(labels, is_filled):
        name, cells = names[index], [cell_text(as_cell(column[index])) for column in table.columns]
        texts = list(filterfalse(is_gap, cells))
        code = "".join(cells[at] for at in layout.positions("code"))
        has_code = bool(re.search(r"\d", code)) and len(code) < 30
        if not is_filled[index]:
            has_code &= len(texts) > 2 or len(widths) != 1 or len(code) in widths
            if len(texts) > 1 and (has_code or (name and not code)):
                continue  # a food without figures
            found.words += [(table.locate(index), " ".join(texts))] * bool(texts)
            others[index] = texts[-1] if texts else None
        elif not (name or has_code or any(starts_with_number(cells[at]) for at in positions)):
            others[index] = None  # the row holds only marks for the food above it
        else:
            # A statistic may be labelled only in the column of codes, as with "SD".
            is_coded = not name and code and layout.positions("name")
            is_named = index and _is_named_as_summary(name, cells, index == len(table) - 1)
            is_summary = not has_code and (is_coded or is_named)
            may_be_total = not name or _HAS_SUMMARY_WORD.search(name)
            if is_summary or (may_be_total and totals.is_total(index, or_mean=bool(name))):
                found.summaries.append((table.locate(index), name or code or "".join(texts[:1])))
                others[index] = None
    if len(others) == len(table):
        raise InputError(f"{table.where} has a header but no foods. Add a row for each food.")
    if not others:
        return table, found
    foods = [index for index in range(len(table)) if index not in others]
    headings = [""]
    for index in range(len(table)):
        headings.append(others.get(index) or headings[-1])
    found.headings = [headings[index] for index in foods] if headings[-1] else None
    return table.take(foods), found


def _suspects(names: list[str], is_filled: Mask) -> list[int]:
    """Return the rows that may not be foods: no amounts, no name, or a word such as "total"."""
    words: set[str] = set()
    for start in range(0, len(names), 10_000):  # All names at once would need much memory.
        words |= _LAST_WORDS & {*_WORD.findall(" ".join(names[start : start + 10_000]).lower())}
    named = [not x or bool(words and words.intersection(_WORD.findall(x.lower()))) for x in names]
    return np.flatnonzero(~is_filled | named).tolist()


def _is_summary(text: str) -> bool:
    return " ".join(_ASIDE.sub(" ", plain(text[:60])).split()) in _SUMMARIES


def _is_named_as_summary(name: str, cells: list[str], is_last: bool) -> bool:
    """Return whether a row is named as a total or a statistic.

    A single letter, or a name such as "Total (cereal)", may be a food. It counts only in the last
    row.
    """
    if not name:
        return any(map(_is_summary, cells[:6]))
    return _is_summary(name) and (is_last or (len(name) > 1 and not re.search(r"\(\D*\)", name)))


class _Totals:
    """A test of whether the figures of a row are the total of the foods above it.

    The rows must be tested from top to bottom, because the sums are carried on.
    """

    def __init__(self, columns: list[Values], others: Container[int]) -> None:
        self._columns, self._others, self._next = columns, others, 0
        # The sum of each column and then the number of foods, in the last block and in all.
        self._sums = np.zeros((2, len(columns) + 1))

    def _figures(self, row: int) -> list[float]:
        return [_leading_number(column[row]) for column in self._columns]

    def is_total(self, index: int, *, or_mean: bool) -> bool:
        """Return whether a row is the total of all foods above it, or of the last block of them.

        With `or_mean`, their mean counts too.
        """
        for row in range(self._next, index):
            if row in self._others:
                self._sums[0] = 0
            else:
                self._sums += [*self._figures(row), 1]
        self._next, own = index, self._figures(index)
        blocks = (block for block in self._sums if block[-1] > 1 and any(own))
        wanted = (block[:-1] / x for block in blocks for x in (1, block[-1])[: 1 + or_mean])
        return any(np.allclose(own, sums, rtol=0.01, atol=0.06) for sums in wanted)


@lru_cache(maxsize=65536)
def _leading_number(cell: Cell) -> float:
    """Return the number at the start of a cell, or 0 if there is none."""
    found = re.match(r"\d+(\.\d+)?", str(cell).replace(",", "."))
    return float(found[0]) if found else 0.0
