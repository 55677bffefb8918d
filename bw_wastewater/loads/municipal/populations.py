"""Read a table of how many people have each level of sewage treatment.

Each row is one year of one area. The levels, such as "primary" and "secondary", may be given in
people, in thousands or millions, or as shares of a population. A wrong guess at that scale would
change every load, so a table that leaves it in doubt is refused or warned of. A row may also name
only a country, and then takes the shares of that country's scenario.
"""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from bw_wastewater.data import rows
from bw_wastewater.errors import InputError, did_you_mean, option, warn
from bw_wastewater.files.cells import cell_text, refuse_grouped_count
from bw_wastewater.files.tables import (
    SCALE_WORDS,
    Record,
    Records,
    Tabular,
    header_key,
    is_note,
    is_total,
    read_records,
    spellings,
)
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import scale
from bw_wastewater.limits import MOST_LOAD_ROWS, check_table
from bw_wastewater.loads.pollutants import pollutant
from bw_wastewater.loads.removal_rates import DEFAULT_ROUTE
from bw_wastewater.loads.tables import WHOLE_AREA
from bw_wastewater.scenario.scenario import Scenario
from bw_wastewater.stages import off_sewer_shares

# The pollutants of the method, with their factors. Its source is called "the appendix".
APPENDIX = {row["pollutant"]: row for row in rows("municipal_factors.csv")}
# The levels of treatment, with the other headers that mean them.
LEVELS = {
    "untreated": "no treatment|none|raw|direct discharge|without treatment",
    "primary": "primary treatment|mechanical",
    "secondary": "secondary treatment|biological",
    "tertiary": "tertiary treatment|advanced|advanced treatment|nutrient removal|n and p removal",
    "tertiary N": "tertiary n|n removal only|nitrogen removal only|n only",
    "tertiary P": "tertiary p|p removal only|phosphorus removal only|p only",
}
APPENDIX_LEVELS = ("untreated", "primary", "secondary")
AREAS = (
    "area",
    "region",
    "state",
    "province",
    "county",
    "district",
    "municipality",
    "town",
    "city",
)
_PEOPLE = {"population": "total population|inhabitants", "unsewered": "not connected|no sewer"}
_HEADERS = spellings({"year": "", "country": "", **dict.fromkeys(AREAS, ""), **LEVELS, **_PEOPLE})
_REMARK_COLUMNS = re.compile(
    r"(notes?|comments?|remarks?|sources?|references?|unnamed)\b.*|index|id|code|"
    r"(total|sum)( sewered)?( population| people)?"
)
COUNTRY_YEAR = 2020  # Most figures of the country table are for this year.

_SCALE_ADVICE = (
    "Put (people), (thousands) or (millions) after each level's name; or put (%), and add a "
    "column 'population'."
)
_WORDS_FOR_SHARES = r"(?<![\d ]) ?%|\b(in per ?cent|percentages?|shares? of)\b"
# The units of shares, with the number that stands for the whole population.
_WHOLES = {"%": 100, "percent": 100, "per cent": 100, "share": 1, "fraction": 1, "0-1": 1}
_ROUNDING = 1.02  # Shares that were rounded one by one may sum to a little over the whole.
# Years whose people differ by more than this factor suggest that one row is in thousands.
_WIDEST_RANGE = 100


@dataclass
class AreaYear:
    """One checked row of the table: the people of one area in one year, and the row's factors."""

    year: int
    area: str
    people: dict[str, float] = field(default_factory=dict)  # by level of treatment; NaN for a gap
    off_sewer: dict[str, float] = field(default_factory=dict)  # people by route
    ratios: dict[str, float] = field(default_factory=dict)  # total load over domestic load
    per_person: dict[str, float] = field(default_factory=dict)  # kg a year
    # These two are set if the people and the rates of removal come from a country's scenario.
    country: str | None = None
    origin: str = ""


def read_populations(source: Tabular) -> list[AreaYear]:
    """Read and check a table of populations, from a file or a DataFrame."""
    table = read_records(
        source,
        "the table of populations",
        _column_named,
        marks=("year", {"country", *LEVELS}),
        numeric=lambda name: name not in ("year", "country", *AREAS),
    )
    check_table(len(table.sheet.rows) - table.top - 1, MOST_LOAD_ROWS, table.where)
    levels = [name for name in LEVELS if name in table.columns]
    if levels:
        table.require(("year", *(APPENDIX_LEVELS if set(levels) <= set(APPENDIX_LEVELS) else ())))
    else:
        table.require(
            ("year", *(("population",) if "country" in table.columns else APPENDIX_LEVELS))
        )
    _refuse_unknown_columns(table)
    records = _without_totals([x for x in table if not is_note(table.sheet.rows[x.index])])
    if not records:
        raise InputError(f"{table.where} has no years. Put one a row below the header.")
    whole = _whole_of_shares(table, [x for x in records if _has_levels(x)], levels)
    areas: dict[str, dict[str, AreaYear]] = {}
    years = []
    for record in records:
        year = AreaYear(_read_year(record), _read_area(record))
        is_blank = not _has_levels(record) and record.gaps.isdisjoint(levels)
        if "country" in record.cells and is_blank and "population" in table.columns:
            _add_country(year, record)
        else:
            _add_people(year, record, levels, whole)
        _add_factors(year, record)
        others = areas.setdefault(plain(year.area).rstrip("."), {})
        year.area = next(iter(others.values()), year).area
        if any(other.year == year.year for other in others.values()):
            raise InputError(
                f"{record.where}: {year.year} occurs twice. Keep one row a year, or tell them "
                "apart in a column 'area'."
            )
        others[record.where] = year
        years.append(year)
    for area in areas.values():
        _warn_of_jumps({where: sum(year.people.values()) for where, year in area.items()})
    return years


def _without_totals(records: list[Record]) -> list[Record]:
    """Leave out the rows whose area is a total, with a warning, unless all rows are totals."""
    totals = [x for x in records if any(is_total(x.text(name)) for name in ("country", *AREAS))]
    if not totals or len(totals) == len(records):
        return records
    warn(f"{totals[0].where} is a total, and was left out ({len(totals)} such in all).")
    return [record for record in records if all(record is not total for total in totals)]


def _has_levels(record: Record) -> bool:
    """Return whether a row gives a value for any level of treatment."""
    return not record.cells.keys().isdisjoint(LEVELS)


def _read_year(record: Record) -> int:
    if found := re.fullmatch(r"'?([12]\d{3})(?:[.,]0+)?", record.text("year")):
        return int(found[1])
    raise InputError(
        f"{record.where}: {record.text('year')[:40]!r} is not a year. Write one such as 1970, "
        "and take out rows of totals."
    )


def _read_area(record: Record) -> str:
    """Return a row's area, from all the columns that name one, as in "Denmark, Aarhus"."""
    return ", ".join(filter(None, map(record.text, ("country", *AREAS)))) or WHOLE_AREA


def _read_people(record: Record, column: str) -> float:
    """Return the number of people in a cell, or NaN if the cell is empty."""
    value = record.number(column)
    if value is None:
        return math.nan
    if record.text(column).endswith("%"):
        raise InputError(f"{record.at(column)} is a percentage. Give a number of people.")
    size = _scale_of(record.table, column)
    if size == 1:
        refuse_grouped_count(record.cells[column], value, record.at(column))
    return value * size


def _read_population(record: Record, what: str) -> float:
    """Return a row's whole population. `what` says what needs it, for the message if it lacks."""
    if "population" not in record.cells:
        raise InputError(
            f"{record.where}: {what} need a population. Give it in a column 'population'."
        )
    _people_per_unit(record.table, "population")
    return _read_people(record, "population")


def _add_people(year: AreaYear, record: Record, levels: list[str], whole: int | None) -> None:
    """Fill in the people at each level, and those with no sewer, from a row.

    `whole` is 100 if the levels are percentages, 1 if they are fractions, and None for people. Warn
    if the levels hold more people than the population.
    """
    if whole:
        _check_shares(record, levels, whole)
        is_gap = "population" in record.gaps
        population = math.nan if is_gap else _read_population(record, "shares")
        shares = ((level, record.number(level)) for level in levels)
        year.people = {x: math.nan if n is None else n / whole * population for x, n in shares}
    else:
        population = _read_people(record, "population")
        year.people = {level: _read_people(record, level) for level in levels}
    unsewered = population - sum(year.people.values())
    if unsewered < -0.02 * population:
        warn(f"{record.where}: the levels hold more people than the population. Check both.")
    if "unsewered" in record.cells:
        is_share = record.unit("unsewered") in ("", record.unit(levels[0]))
        given = record.number("unsewered") or 0.0
        unsewered = (
            given / whole * population if whole and is_share else _read_people(record, "unsewered")
        )
    if not math.isnan(unsewered):
        year.off_sewer = {DEFAULT_ROUTE: max(unsewered, 0)}


def _add_factors(year: AreaYear, record: Record) -> None:
    """Fill in the loads per person, and the ratios of total to domestic load, that a row gives."""
    for name in APPENDIX:
        column = f"{name} per person"
        if (load := record.number(column)) is not None:
            year.per_person[name] = load * kg_per_person(record.unit(column), record.at(column))
        column = f"{name} ratio"
        if (ratio := record.number(column)) is not None:
            year.ratios[name] = ratio
            if ratio < 1:
                raise InputError(
                    f"{record.at(column)}: {ratio:g} is below 1. Give the total load over the "
                    "domestic load."
                )
        for column in record.cells.keys() & {f"{name} per person", f"{name} ratio"}:
            has_unit = column.endswith("ratio") and record.unit(column) not in ("", "-")
            if has_unit or record.text(column).endswith("%"):
                raise InputError(f"{record.at(column)}: its unit does not fit. Give a bare number.")


# Headers


def _column_named(title: str) -> str | None:
    """Return our name for a header, such as "primary" or "N per person"; None if it is unknown."""
    key = header_key(title)
    if key in _HEADERS or key == "ratio":
        return _HEADERS.get(key, "BOD ratio")
    name = re.sub(r" (ratio|per person|per capita)$", "", key)
    found = pollutant_named(name)
    return found and f"{found} {'ratio' if key.endswith(' ratio') else 'per person'}"


def pollutant_named(text: str) -> str | None:
    """Return the method's name for a pollutant in any spelling, or None if it has no such one."""
    wanted = pollutant(text, "water").name
    return next((name for name in APPENDIX if pollutant(name, "water").name == wanted), None)


def kg_per_person(unit: str, where: str) -> float:
    """Return the factor from a unit of load per person, such as g/day, to kg a year.

    The unit must state its period, because loads per day and per year are both common.
    """
    if size := scale(unit, "kg/person/year") or scale(unit, "kg/year"):
        return size
    raise InputError(
        f"{where}: a load per person needs a mass and a period, and {unit!r} is not that. "
        "Write a unit such as g/day or kg/year, in brackets if it is in a header."
    )


def _refuse_unknown_columns(table: Records) -> None:
    """Refuse an unknown column of numbers, since it may hold people who would go uncounted."""
    for heading in (x for x in table.unknown if x.title or x.position):  # skips an index column
        name, texts = header_key(heading.title), map(cell_text, table.cells(heading))
        if not _REMARK_COLUMNS.fullmatch(name) and any(re.match("[0.,]*[1-9]", x) for x in texts):
            hint = did_you_mean(name, [*_HEADERS, *(f"{x} ratio" for x in APPENDIX)])
            raise InputError(
                f"{table.where}: the column {heading.title!r} is unknown, and its numbers would "
                f"not count.{hint} The levels are {', '.join(LEVELS)}, and the pollutants "
                f"{', '.join(APPENDIX)}. If it is only a remark, start its name with 'note'."
            )
    table.pass_over_unknown()


# Countries


class CountryShares(NamedTuple):
    """The shares of a country's whole population at each level, and on each route off the sewer.

    `origin` says where the shares come from, for the result's column `fraction_source`.
    """

    name: str
    levels: dict[str, float]
    off_sewer: dict[str, float]
    origin: str


def country_shares(country: str, where: str) -> CountryShares:
    """Return the shares in a country's scenario. `where` starts the message of an error."""
    try:
        scenario = Scenario.for_country(country)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    off_sewer = off_sewer_shares(scenario.values)
    sewered = max(1 - sum(off_sewer.values()), 0)
    treated = sewered * scenario.sewage_treated_share
    biological = treated * (1 - scenario.primary_share)
    levels = {
        "untreated": sewered - treated,
        "primary": treated - biological,
        "secondary": biological * (1 - scenario.tertiary_share),
        "tertiary": biological * scenario.tertiary_share,
    }
    borrowed = f", with {', '.join(scenario.borrowed)} borrowed" if scenario.borrowed else ""
    return CountryShares(scenario.name, levels, off_sewer, f"shares: the country table{borrowed}")


def country_table(country: str | None, population: float | None, year: int | None) -> pd.DataFrame:
    """Return a table of one row, for a user who gives a country in place of a table."""
    if country is None or population is None:
        raise InputError(
            f"Give a table of populations, or {option('country')} with {option('population')}."
        )
    name = Scenario.for_country(country).name
    row = {
        "year": COUNTRY_YEAR if year is None else year,
        "country": name,
        "population": population,
    }
    return pd.DataFrame([row])


def _add_country(year: AreaYear, record: Record) -> None:
    """Fill in the people at each level and off the sewer, from the shares of the row's country.

    Warn if the row's year is far from the year of those shares.
    """
    shares = country_shares(record.text("country"), record.where)
    population = _read_population(record, "a country's shares")
    year.people = {level: share * population for level, share in shares.levels.items()}
    year.off_sewer = {route: share * population for route, share in shares.off_sewer.items()}
    year.country, year.origin = shares.name, shares.origin
    if abs(year.year - COUNTRY_YEAR) > 10:
        warn(
            f"{record.where}: the shares of {shares.name} are of about {COUNTRY_YEAR}, "
            f"not {year.year}."
        )


# People, thousands or shares


def _people_per_unit(table: Records, column: str) -> float:
    """Return how many people a 1 in this column stands for: 1000 under "primary (thousands)"."""
    unit = table.columns[column].unit
    size = 1.0 if unit in ("", "-") else scale(unit, "people") or scale(f"{unit} people", "people")
    if not size:
        raise InputError(
            f"{table.where}: the unit of {table.columns[column].title!r} does not fit. A "
            "population is in people, thousands or millions, and a level may be in %."
        )
    return size


def _scale_of(table: Records, column: str) -> float:
    """Return `_people_per_unit`, or 1 if the column's unit is a share.

    A column headed (%) that holds only zeros may stand beside columns of people.
    """
    is_share = plain(table.columns[column].unit).partition(" of ")[0] in _WHOLES
    return 1.0 if is_share else _people_per_unit(table, column)


def _whole_of_shares(table: Records, records: list[Record], levels: list[str]) -> int | None:
    """Return 100 if the levels are percentages, 1 if they are fractions, or None for people."""
    stated = {
        _WHOLES.get("%" if record.text(name).endswith("%") else _bare_unit(record, name))
        for record in records
        for name in levels
        if record.number(name)
    }
    if len(stated) > 1:
        raise InputError(
            f"{table.where}: some levels are shares and others are not. Put the same unit, such "
            "as (%), after each level's name."
        )
    if whole := next(iter(stated), None):
        return whole
    used = [name for name in levels if any(record.number(name) for record in records)]
    bare = [table.columns[name].title for name in used if not table.columns[name].unit]
    if bare:
        if scaled := [table.columns[x].title for x in levels if _scale_of(table, x) != 1]:
            raise InputError(
                f"{table.where}: {scaled[0]!r} states a scale and {bare[0]!r} does not. "
                f"{_SCALE_ADVICE}"
            )
        table.refuse_caption(SCALE_WORDS, _SCALE_ADVICE)
        if whole := _unmarked_shares(table, records, levels):
            return whole
        table.refuse_caption(_WORDS_FOR_SHARES, _SCALE_ADVICE)
        _refuse_shares({x.where: [x.number(name) or 0.0 for name in levels] for x in records})
    return None


def _bare_unit(record: Record, column: str) -> str:
    """Return a cell's unit without what it is of: "% of population" gives "%"."""
    return plain(record.unit(column)).partition(" of ")[0]


def _unmarked_shares(table: Records, records: list[Record], levels: list[str]) -> int | None:
    """Return 100 or 1 if levels that have no unit must be shares, and else None.

    They are taken as shares, with a warning, if they sum to at most about 100 beside a population
    of 1,000 or more.
    """
    totals = [sum(record.number(name) or 0.0 for name in levels) for record in records]
    populations = [x for record in records if (x := record.number("population"))]
    if not populations or max(totals) > 100 * _ROUNDING:
        return None
    size = _people_per_unit(table, "population")
    if max(populations) * size < 1000:
        return None
    if size != 1 and all(x < 2 * max(totals) for x in populations):
        raise InputError(f"{table.where}: the levels may be shares or people. {_SCALE_ADVICE}")
    whole = 1 if max(totals) <= _ROUNDING else 100
    kind, unit = ("fractions", "share") if whole == 1 else ("percentages", "%")
    warn(
        f"{table.where}: the levels were read as {kind} of the population. Put ({unit}) after "
        "each level's name to say so, or (people) if they are not."
    )
    return whole


def _refuse_shares(rows: dict[str, list[float]]) -> None:
    """Refuse levels that should count people but look like shares, such as 2, 17 and 67.

    Other totals that are oddly small for people get a warning. `rows` holds the numbers of each
    row.
    """
    totals = {where: sum(people) for where, people in rows.items() if any(people)}
    if not totals:
        return
    broken = [where for where in totals if any(count % 1 for count in rows[where])]
    are_small = max(totals.values()) <= 100 * _ROUNDING
    for where, total in totals.items():
        is_split = sum(map(bool, rows[where])) > 1
        if (are_small and is_split and total > 10) or (
            where in broken and (total < 1.05 or abs(total - 100) < 0.5)
        ):
            raise InputError(
                f"{where}: the populations sum to {total:g}, as shares do. {_SCALE_ADVICE}"
            )
    least = min(totals, key=totals.__getitem__)
    is_round = are_small and max(totals.values()) > 10
    if is_round or totals[least] == 1 or (least in broken and totals[least] < 1e3):
        warn(f"{least}: the populations were read as {totals[least]:g} people. {_SCALE_ADVICE}")


def _check_shares(record: Record, levels: list[str], whole: int) -> None:
    """Refuse a row whose shares sum to over 100 %, and warn if percentages look like fractions."""
    total = sum(record.number(name) or 0.0 for name in levels)
    if total > whole * _ROUNDING:
        raise InputError(
            f"{record.where}: the shares sum to {100 * total / whole:g} %. Count each person at "
            "one level only."
        )
    is_marked = any(record.text(name).endswith("%") for name in levels)
    if whole == 100 and 0 < total <= _ROUNDING and not is_marked:
        warn(f"{record.where}: the shares were read as {total:g} % in all. Check that they are %.")


def _warn_of_jumps(totals: dict[str, float]) -> None:
    """Warn if an area has over 100 times more people in one row than in another."""
    peopled = {where: total for where, total in totals.items() if total > 0}
    least = min(peopled, key=peopled.__getitem__, default=None)
    if least and max(peopled.values()) > _WIDEST_RANGE * peopled[least]:
        warn(
            f"{least} has {peopled[least]:,.0f} people and another year "
            f"{max(peopled.values()):,.0f}. Check that every row is on the same scale."
        )
