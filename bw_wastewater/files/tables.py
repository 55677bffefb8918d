"""The one reader of tables: from a sheet or a DataFrame to columns under headers.

Foods, diets, products and loads are all read as a `Table`. `sheet_table` makes one from the sheet
of a file, and `frame_table` from a DataFrame.

Foods and diets then work on whole columns. Products and loads go row by row: `read_records`
gives them `Records`, which is a table whose columns are known by our own names.
"""

import difflib
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from numbers import Real
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bw_wastewater.errors import InputError, did_you_mean, warn
from bw_wastewater.files.cells import (
    Cell,
    NumberReader,
    cell_text,
    is_gap,
    is_number,
    is_trace,
    split_unit,
    starts_with_number,
)
from bw_wastewater.files.paths import PathLike
from bw_wastewater.files.sheets import Sheet, read_sheets
from bw_wastewater.files.text import plain, printable

Tabular = PathLike | pd.DataFrame
# A function that returns our name for a header. It returns None for an unknown header, and an empty
# text for a column that is known but not needed.
NameOf = Callable[[str], str | None]
Values = Sequence[Cell] | NDArray[np.float64]
# A title or a note near a table: its place, and its text.
Caption = tuple[str, str]

# The header must be within this many rows from the top of a sheet.
ROWS_SEARCHED = 50
# Words that scale a table's numbers: "in thousands" and "(x 1000)", but not "a town of 2 million".
SCALE_WORDS = (
    r"\b(thousands|millions|billions)\b|(\bin |^|[(\[])(thousand|million|billion)($|[)\]]| people)"
    r"|\bin (thousand|million|billion)\b|(?<!\d)['’]000|\b1?000s\b"
    r"|(\bin|\bx|×|[(\[]) ?1([ ,.']?000){1,2}\b(?![ ,.']?\d)"
)
# The only words that mean a gap in a column of text. The others may be meant there: "N" is
# nitrogen, and "none" is a level of treatment.
_NO_TEXT = re.compile(r"\W*|#?n/a|nan|null", re.IGNORECASE)
_MADE_UP = re.compile(r"^Unnamed: \d.*")  # pandas writes this where a file has no header
_TOTALS = ("total", "totals", "sum", "grand total")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]|(%))[\s*:]*")


@dataclass(frozen=True)
class Header:
    """The header of one column: its cell in the main row, and its cells above and below that."""

    main: str
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    # Whether the name starts in the row above, as with "Carbo-" above "hydrate".
    starts_above: bool = False

    @property
    def pieces(self) -> tuple[str, ...]:
        """The cells of the header that are not empty, from top to bottom."""
        return tuple(filter(None, (*self.above, self.main, *self.below)))

    @property
    def spellings(self) -> set[str]:
        """The texts by which a user may refer to the column: one piece, or all of them."""
        return {plain(text) for text in (*self.pieces, " ".join(self.pieces), str(self))}

    def __str__(self) -> str:
        above = self.above[-1:] if self.starts_above else ()
        whole = " ".join([*above, self.main] if self.main else self.pieces)
        return re.sub(r"(?<=\w)- (?=[a-z])", "", whole) if above else whole


@dataclass(frozen=True)
class Table:
    """Columns of cells under headers. A column is addressed by its position, `at`."""

    where: str  # the name of the file and sheet, for messages
    headers: list[Header]
    columns: list[Values]
    source_rows: Sequence[int]  # the index of each row in the sheet or DataFrame
    locate_in_source: Callable[[int], str]  # returns the place of such an index, for messages
    titles: list[Caption] = field(default_factory=list)  # text above the header, and comments
    sheet_name: str = ""
    point_may_group: bool = False  # see `Sheet`
    asides: Sequence[str] = ()  # see `Sheet`
    long_note: str = ""  # if the source had one value a row, how it was reshaped
    _texts: dict[int, list[str]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.source_rows)

    def locate(self, row: int) -> str:
        """Return the place of a row, for a message: "foods.csv, row 3"."""
        return self.locate_in_source(self.source_rows[row])

    def cells(self, at: int) -> Sequence[Cell]:
        """Return a column as cells, in which a missing number is the empty text."""
        column = self.columns[at]
        return list(map(as_cell, column.tolist())) if isinstance(column, np.ndarray) else column

    def texts(self, at: int) -> list[str]:
        """Return a column as texts, as names and codes are needed."""
        column = self.columns[at]
        if isinstance(column, TextColumn):
            return column
        if at not in self._texts:
            cells = self.cells(at)
            texts = {cell: cell_text(cell) for cell in set(cells)}
            self._texts[at] = list(map(texts.__getitem__, cells))
        return self._texts[at]

    def sample(self, at: int) -> list[Cell]:
        """Return up to 1,000 filled cells from all over a column, to judge what it holds."""
        column = self.columns[at]
        spread = column[:: 1 + len(column) // 1000]
        cells = list(map(as_cell, spread)) if isinstance(spread, np.ndarray) else spread
        gaps = set(filter(is_gap, set(cells)))
        return [cell for cell in cells if cell not in gaps]

    def holds_numbers(self, at: int) -> bool:
        """Return whether most of the filled cells of a column start with a number."""
        sample = self.sample(at)[:200]
        return sum(map(starts_with_number, sample)) > len(sample) / 2

    def number_reader(self, cells: Iterable[Cell]) -> NumberReader:
        """Return a reader of these numbers. Warn if none of them shows the decimal mark."""
        reader = NumberReader(cells, self.where, point_may_group=self.point_may_group)
        if text := reader.assumed:
            warn(
                f"{self.where}: {text!r} was read as {float(text):g}, but no other number shows "
                f"that the point is a decimal mark. Write {text.replace('.', '')} if that is meant."
            )
        return reader

    def take(self, rows: Sequence[int]) -> "Table":
        """Return a table with only these rows."""
        columns: list[Values] = [
            column[rows] if isinstance(column, np.ndarray) else [column[row] for row in rows]
            for column in self.columns
        ]
        return replace(self, columns=columns, source_rows=[self.source_rows[row] for row in rows])


class TextColumn(list[str]):
    """A column that is known to hold only text, so that `Table.texts` need not convert it."""


# From a DataFrame


def frame_table(frame: pd.DataFrame, where: str) -> Table:
    """Return the columns of a DataFrame as a table, without its index."""
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    texts = [[_MADE_UP.sub("", str(x).strip()) for x in label] for label in labels]
    headers = [Header(first, below=tuple(rest)) for first, *rest in texts]
    columns = [frame_column(frame.iloc[:, at]) for at in range(len(headers))]
    index = frame.index
    return Table(where, headers, columns, range(len(index)), lambda i: f"{where}, index {index[i]}")


def frame_column(column: "pd.Series[Any] | pd.Index[Any]") -> Values:
    """Return one column of a DataFrame. Numbers stay an array, which keeps large tables quick."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    items = np.asarray(column, dtype=object).tolist()
    try:
        return TextColumn(map(str.strip, items))
    except TypeError:
        return list(map(as_cell, items))


def as_cell(value: Any) -> Cell:
    """Return a value of a DataFrame as a cell. A missing value becomes the empty text."""
    if pd.isna(value) is True:
        return ""
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_real else str(value).strip()


def frame_sheet(frame: pd.DataFrame, where: str) -> Sheet:
    """Return a DataFrame as a sheet, so that it can be searched for its header as a file is.

    The labels of the columns are row 0. Named levels of the index become columns.
    """
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named, allow_duplicates=True)
    table = frame_table(frame, where)
    rows = zip(*map(table.cells, range(len(table.columns))), strict=True)
    labels = ["" if _MADE_UP.match(str(label)) else as_cell(label) for label in frame.columns]
    return Sheet(where, [labels, *map(list, rows)], first_number=0)


# From a sheet


def read_one_sheet(
    source: Tabular, label: str, holds_table: Callable[[Sheet], bool], what: str
) -> Sheet:
    """Return the one sheet of a source for which `holds_table` is true, or the first if none is.

    `label` names a DataFrame in messages, and `what` the kind of table, such as "a diet".
    """
    if isinstance(source, pd.DataFrame):
        return frame_sheet(source, label)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{label} is a {type(source).__name__}. Give a path or a DataFrame.")
    sheets = read_sheets(source)
    found = list(filter(holds_table, sheets))
    if len(found) > 1:
        raise InputError(
            f"{found[0].where} and sheet {found[1].name!r} both hold {what}. Put all the rows "
            "on one sheet, or hide the sheet that should not count."
        )
    if not found:
        return sheets[0]
    warn_of_other_sheets(sheets, found)
    return found[0].with_notes(sheet for sheet in sheets if sheet not in found)


def named_sheet(sheets: list[Sheet], name: object, where: str) -> Sheet:
    """Return the sheet that the user has named in `where`. The others are its notes."""
    for sheet in (sheet for sheet in sheets if plain(sheet.name) == plain(str(name))):
        return sheet.with_notes(x for x in sheets if x is not sheet)
    names = ", ".join(repr(sheet.name) for sheet in sheets)
    raise InputError(f"{where}: there is no sheet {name!r}. Choose from {names}.")


def warn_of_other_sheets(sheets: list[Sheet], read: list[Sheet]) -> None:
    """Warn of sheets that hold numbers but were not read. A sheet of notes gets no warning."""
    others = (sheet for sheet in sheets if sheet not in read)
    if left_out := [x.where for x in others if any(map(is_number, chain(*x.rows)))]:
        warn(
            f"Not read, for want of a known header: {'; '.join(left_out)}. If its numbers should "
            f"count, head them as in sheet {read[0].name!r}."
        )


def header_candidates(sheet: Sheet) -> list[list[str]]:
    """Return the texts in each of the rows at the top of a sheet that may be its header."""
    rows = sheet.rows[:ROWS_SEARCHED]
    return [[cell for cell in row if isinstance(cell, str) and cell] for row in rows]


def find_header(sheet: Sheet, is_known: Callable[[str], object]) -> int:
    """Return the index of the header: the first of the rows with the most known column names."""
    counts = [len(set(filter(is_known, row))) for row in header_candidates(sheet)]
    if not any(counts):
        first = next((row for row in sheet.rows if any(row)), [])
        found = ", ".join(cell_text(cell) for cell in first if cell != "")
        raise InputError(
            f"{sheet.where}: no header with a known column name is in the first {ROWS_SEARCHED} "
            f"rows; the table starts with {found[:80]!r}. Put the names of the columns above the "
            "values, separated by commas, semicolons or tabs."
        )
    return counts.index(max(counts))


def sheet_table(sheet: Sheet, top: int, more_headers: dict[int, list[str]] | None = None) -> Table:
    """Return the table under the header whose main row has the index `top`.

    If the header has several rows, `more_headers` holds the texts of the others by their index.
    Empty rows, comments and repetitions of the header are left out.
    """
    more = more_headers or {}
    above = [more[index] for index in sorted(more) if index < top]
    below = [more[index] for index in sorted(more) if index > top]
    headers = [
        Header(cell_text(cell), tuple(row[at] for row in above), tuple(row[at] for row in below))
        for at, cell in enumerate(sheet.rows[top])
    ]
    header_indices = [top, *more]
    header_rows = [sheet.rows[index] for index in header_indices]
    first = max(header_indices) + 1
    indices = [
        index
        for index, row in enumerate(sheet.rows[first:], first)
        if row not in header_rows and not _is_blank(row)
    ]
    body = [sheet.rows[index] for index in indices]
    outside = (i for i, row in enumerate(sheet.rows) if i < top or _is_blank(row))
    return Table(
        sheet.where,
        headers,
        [list(map(itemgetter(at), body)) for at in range(len(headers))],
        indices,
        sheet.at,
        _captions(sheet, (index for index in outside if index not in header_indices)),
        sheet.name,
        sheet.point_may_group,
        sheet.asides,
    )


def _is_blank(row: list[Cell]) -> bool:
    """Return whether a row is empty, or holds only a comment that starts with #."""
    return row.count("") >= len(row) - str(row[0]).startswith("#")


def _captions(sheet: Sheet, indices: Iterable[int]) -> list[Caption]:
    """Return the place and the text of each filled cell in some rows."""
    cells = ((index, cell) for index in indices for cell in sheet.rows[index] if cell != "")
    return [(sheet.at(index), cell_text(cell)) for index, cell in cells]


def is_note(row: list[Cell]) -> bool:
    """Return whether a row is empty or holds only words in one cell, as a footnote does."""
    filled = [cell for cell in row if cell != ""]
    return len(filled) < 2 and all(isinstance(c, str) and not c[0].isdigit() for c in filled)


# Row by row, with our own names for the columns


def read_records(
    table: Tabular,
    label: str,
    name_of: NameOf,
    *,
    marks: Sequence[str | set[str]],
    numeric: Callable[[str], bool],
) -> "Records":
    """Read a file or a DataFrame as records.

    `label` names a DataFrame in messages. `marks` are the columns by which the right sheet of a
    workbook is recognised; a set among them means any one of its names. The first mark is the
    `key` of `Records`. A column whose header starts with "note" is not read.
    """

    def known(title: str) -> str | None:
        return "" if re.match(r"notes?\b.", header_key(title)) else name_of(title)

    def has_header(sheet: Sheet) -> bool:
        names = (set(map(known, row)) for row in header_candidates(sheet))
        return any(all(row & ({x} if isinstance(x, str) else x) for x in marks) for row in names)

    sheet = read_one_sheet(table, label, has_header, "such a table")
    return Records(sheet, known, key=str(marks[0]), numeric=numeric)


class RecordColumn(NamedTuple):
    """The position of a column of `Records`, and its header as the user wrote it."""

    position: int
    title: str

    @property
    def unit(self) -> str:
        """The unit at the end of the header, or an empty text."""
        return split_title(self.title)[1]


class Records:
    """The table on a sheet, with our own names for its columns. Iterating gives each `Record`.

    `name_of` gives our name for a header, and `numeric` says which of our names are columns of
    numbers. A last row that says "Total" in the column `key` is left out with a warning.

    `top` is the index of the header's row. `columns` holds the known columns by our names, and
    `unknown` the others that are not empty.
    """

    def __init__(
        self, sheet: Sheet, name_of: NameOf, *, key: str, numeric: Callable[[str], bool]
    ) -> None:
        self.sheet, self.where, self.numeric = sheet, sheet.where, numeric
        self.top = find_header(sheet, name_of)
        self._table = sheet_table(sheet, self.top)
        self.columns: dict[str, RecordColumn] = {}
        self.unknown: list[RecordColumn] = []
        for at, header in enumerate(self._table.headers):
            column = RecordColumn(at, printable(header.main))
            name = name_of(column.title) if column.title else None
            if name is None and any(cell != "" for cell in self.cells(column)):
                self.unknown.append(column)
            elif name and self.columns.setdefault(name, column) is not column:
                raise InputError(
                    f"{self.where}: the columns {self.columns[name].title!r} and "
                    f"{column.title!r} both give the {name}. Rename or remove one."
                )
        if len(self._table) and key in self.columns:
            self._leave_out_total(self.columns[key])

    def _leave_out_total(self, key: RecordColumn) -> None:
        """Drop a last row that says "Total", and warn that it was left out.

        The word must be in the column `key`, or in any column if that cell is empty.
        """
        last = [column[-1] for column in self._table.columns]
        if any(map(is_total, last if last[key.position] == "" else [last[key.position]])):
            warn(f"{self._table.locate(-1)} is a total, and was left out.")
            self._table = self._table.take(range(len(self._table) - 1))

    def __iter__(self) -> Iterator["Record"]:
        columns = {name: self.cells(at) for name, at in self.columns.items()}
        for row, index in enumerate(self._table.source_rows):
            cells = {name: column[row] for name, column in columns.items()}
            gaps = {
                name
                for name, cell in cells.items()
                if is_gap(cell) and (self.numeric(name) or _NO_TEXT.fullmatch(str(cell)))
            }
            filled = {name: cell for name, cell in cells.items() if name not in gaps}
            if filled:
                in_words = frozenset(name for name in gaps if cells[name] != "")
                yield Record(self, index, filled, in_words)

    def cells(self, column: RecordColumn) -> Sequence[Cell]:
        return self._table.cells(column.position)

    @cached_property
    def numbers(self) -> NumberReader:
        """The reader of the table's numbers, which finds the decimal mark from all its columns."""
        columns = (self.cells(at) for name, at in self.columns.items() if self.numeric(name))
        return self._table.number_reader(split_unit(x)[0] for column in columns for x in column)

    def captions(self) -> list[Caption]:
        """Return the titles above the header, and the notes that stand alone in a row."""
        rows = enumerate(self.sheet.rows)
        return _captions(self.sheet, (at for at, row in rows if at < self.top or is_note(row)))

    def refuse_caption(self, pattern: str, mend: str) -> None:
        """Refuse a title or a note that matches `pattern`, such as "in thousands"."""
        for where, text in self.captions():
            if re.search(pattern, plain(text)):
                raise InputError(f"{where} says {text[:80]!r}, but a title sets no unit. {mend}")

    def require(self, names: Sequence[str]) -> None:
        """Raise an error if one of these columns is missing."""
        for name in (name for name in names if name not in self.columns):
            found = ", ".join(header.main for header in self._table.headers).strip(", ")
            raise InputError(
                f"{self.where} has no column {name!r}; its header is {found[:200]!r}."
                f"{did_you_mean(name, (x.title for x in self.unknown))} It needs "
                f"{', '.join(names)}."
            )

    def pass_over_unknown(self, optional: Iterable[str] = ()) -> None:
        """Warn that the unknown columns are not used.

        An unknown column that looks like a misspelling of a missing `optional` column is an error.
        """
        absent = [name for name in optional if name not in self.columns]
        for title in (column.title for column in self.unknown):
            for text in (header_key(title), *header_key(title).split()):
                if close := difflib.get_close_matches(text, absent, n=1, cutoff=0.8):
                    raise InputError(
                        f"{self.where}: the column {title!r} is not known, but looks like "
                        f"{close[0]!r}. Head it as the manual does, so that it counts, or start "
                        "its name with 'note'."
                    )
        if titles := ", ".join(repr(x.title or x.position + 1) for x in self.unknown):
            warn(f"{self.where}: these columns are not known and were not used: {titles}.")


@dataclass(frozen=True)
class Record:
    """One row of `Records`. Its columns are addressed by our own names."""

    table: Records
    index: int  # of the row in the sheet
    cells: dict[str, Cell]  # only the cells that hold a value
    gaps: frozenset[str]  # the columns that hold a word such as "n/a"

    @property
    def row(self) -> int:
        """The number of the row, as the user sees it."""
        return self.index + self.table.sheet.first_number

    @property
    def where(self) -> str:
        """The place of the row, for a message."""
        return self.table.sheet.at(self.index)

    def at(self, column: str) -> str:
        """Return the place of one cell, for a message."""
        return f"{self.where}, column {self.table.columns[column].title!r}"

    def unit(self, column: str) -> str:
        """Return the unit that the header of a column states, or an empty text."""
        return self.table.columns[column].unit

    def text(self, column: str) -> str:
        """Return a cell as text. A missing cell gives an empty text."""
        return printable(cell_text(self.cells.get(column, "")))

    def number(self, column: str) -> float | None:
        """Return the number in a cell, or None for a gap. A negative number is an error.

        "25%" gives 25, and a word for a trace gives 0.
        """
        if column not in self.cells:
            return None
        if is_trace(self.cells[column]):
            return 0.0
        bare, unit = split_unit(self.cells[column])
        value = self.table.numbers.read(
            bare if unit == "%" else self.cells[column], self.at(column)
        )
        if value is not None and value < 0:
            raise InputError(f"{self.at(column)}: {value:g} is negative. Give 0 or more.")
        return value

    def choice(self, column: str, choices: Sequence[str]) -> str:
        """Return which of the choices a cell holds, or an empty text if the cell is empty."""
        word = plain(self.text(column))
        if word and word not in choices:
            raise InputError(
                f"{self.where}: the {column} {self.text(column)!r} is not known. "
                f"Write {' or '.join(map(repr, choices))}."
            )
        return word


def split_title(title: str) -> tuple[str, str]:
    """Split a header into its name and the unit at its end: "ash (%)" gives "ash" and "%"."""
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=10)(?=[²³⁴-⁹])", "^", title[:200]))
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (text, "")


def header_key(title: str) -> str:
    """Return the form in which a header is looked up: "Eaten-Share (%)*" gives "eaten share"."""
    return plain(split_title(title)[0].replace("-", " ")).strip(" *:")


def spellings(columns: dict[str, str]) -> dict[str, str]:
    """Return our name for each header that is accepted.

    `columns` gives each of our names with its other spellings, as in {"area": "town|district"}.
    """
    pairs = ((name, f"{name}|{words}") for name, words in columns.items())
    return {word: name for name, words in pairs for word in words.split("|") if word}


def is_total(text: Cell) -> bool:
    """Return whether a cell says "Total" or the like."""
    return isinstance(text, str) and plain(text).strip(":") in _TOTALS
