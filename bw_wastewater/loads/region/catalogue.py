"""The catalogue of WHO (1982): each kind of source, with its load factors and conversions.

"The book" is that publication. It calls a kind of source an activity, and gives it a code, such as
3231a for a tannery. This module reads the book's tables, finds in them what a user has named, and
lists them as a table to search or as a blank sheet to fill in.
"""

import math
import re
from dataclasses import dataclass
from functools import cache

import pandas as pd

from bw_wastewater.data import rows
from bw_wastewater.errors import InputError, did_you_mean, warn
from bw_wastewater.files.tables import SCALE_WORDS, Records
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import convert, scale
from bw_wastewater.loads.region.measures import (
    EQUIVALENTS,
    Conversion,
    Measure,
    find_conversion,
    parse_measure,
    ratio,
)

MEDIA = ("water", "air", "land")
NO_CONTROL = "none"
TREATMENTS = ("none", "primary", "secondary", "tertiary")
SEWERED, UNSEWERED = "people-sewered", "people-unsewered"
SLUDGE_TO_WATER_NOTE = "septic sludge goes to water, so the factors for sewered people apply"
# What a factor may have to be multiplied by, such as the percentage of ash in the fuel.
MULTIPLIERS = ("ash", "sulphur", "sulphur lost per removed", "sulphur lost per recovered")

# A source with any load to a medium gets a row for each of these, so that a missing factor shows.
USUAL_POLLUTANTS = {
    "water": ("volume", "BOD5", "COD", "SS", "TDS", "oil", "N", "P"),
    "air": ("particulates", "SO2", "NOx", "hydrocarbons", "CO"),
    "land": (),
}

ANIMALS = ("head", "birds", "cattle", "calves", "pigs", "sheep")
# These are counted at one time: "1000 people" makes sense, but "1000 people/day" does not.
WITHOUT_PERIOD = ("people", EQUIVALENTS, "head", "capacity")
BURNING_KINDS = ("fuel", "traffic", "waste burning")

# The numbers that the book gives in its text and footnotes. For a range, this is the low end.
RULES = {row["name"]: float(row["value"]) for row in rows("who_rules.csv")}
_HIGH_ENDS = {row["name"]: float(row["high"]) for row in rows("who_rules.csv") if row["high"]}
COD_PER_BOD = RULES["COD per BOD5"], _HIGH_ENDS["COD per BOD5"]
# The highest percentage of fly ash that each kind of control removes.
FLY_ASH_CONTROLS = {name: high for name, high in _HIGH_ENDS.items() if name != "COD per BOD5"}
# The tonnes of BOD5 a year in one population equivalent.
EQUIVALENT_TONNES = convert(RULES["population equivalent"], "g/day", "t/year")

_FACTOR_COLUMNS = (
    "code", "activity", "medium", "pollutant", "detail", "control", "value", "unit", "per",
    "multiplier", "table", "reading", "note", "doubt",
)  # fmt: skip
_SHEET_COLUMNS = (
    "area", "code", "activity", "amount", "unit", "source", "medium", "sewered", "treatment",
    "control", "ash (%)", "sulphur (%)", "water use (L/person/day)", "sludge to",
    "BOD5 removal (%)", "particulates removal (%)", "note",
)  # fmt: skip


@dataclass(frozen=True)
class Factor:
    """A load factor: the `value`, in `unit`, of one pollutant for each `per` of an activity."""

    medium: str
    pollutant: str
    # The waste stream, where a source has several of one pollutant.
    detail: str = ""
    # The emission control that it applies with. If this is empty, it applies with any control.
    control: str = ""
    value: float = math.nan
    unit: str = "kg"
    per: Measure = Measure("t")  # noqa: RUF009 (frozen)
    multiplier: str = ""
    table: str = ""
    # How it was read from the scanned book, or else "own", "measured" or "modelled".
    reading: str = "no data"
    note: str = ""
    # Why the value that the book prints can hardly be right.
    doubt: str = ""
    # For a user's own factor: its file and row, and whether it only repeats the book's value.
    where: str = ""
    is_copy: bool = False


@dataclass(frozen=True)
class SourceType:
    """One of the book's activities, such as a tannery, with its factors.

    `measure` is what its amount is usually counted in, such as tonnes of hides. `conversions` lead
    to other measures, such as the number of hides.
    """

    code: str
    name: str
    kind: str
    measure: Measure
    note: str = ""
    factors: tuple[Factor, ...] = ()
    conversions: tuple[Conversion, ...] = ()
    media: tuple[str, ...] = ()  # the media that it pollutes, even if the book has no factors
    controls: tuple[str, ...] = ()
    animals: tuple[str, ...] = ()  # the animals that its herd may be counted in

    @property
    def measures(self) -> list[Measure]:
        """All the measures that its amount may be given in, with the usual one first."""
        ends = [end for step in self.conversions for end in (step.one, step.other)]
        known = (factor.per for factor in self.factors)
        return list(dict.fromkeys([self.measure, *known, *ends]))


# The kinds of source by their code, in lower case.
Catalogue = dict[str, SourceType]
_measure = cache(parse_measure)


@cache
def who_catalogue() -> Catalogue:
    """Return the book's activities, read from the package's tables."""
    factors: dict[str, list[Factor]] = {}
    for row in rows("who_factors.csv"):
        factor = Factor(
            row["medium"], row["pollutant"], row["detail"], row["control"],
            float(row["value"] or "nan"), row["unit"], _measure(row["per"]), row["multiplier"],
            row["table"], row["reading"], row["note"], row["doubt"],
        )  # fmt: skip
        for code in row["codes"].split():
            factors.setdefault(code, []).append(factor)
    conversions: dict[str, list[Conversion]] = {}
    for row in rows("who_conversions.csv"):
        one, other = _measure(row["one"]), _measure(row["unit"])
        step = Conversion(one, float(row["value"]), other, row["reading"] == "inferred")
        for code in row["codes"].split():
            conversions.setdefault(code, []).append(step)
    return {
        row["code"]: SourceType(
            row["code"], row["activity"], row["kind"], _measure(row["unit"]), row["note"],
            tuple(factors[row["code"]]), tuple(conversions.get(row["code"], ())),
            tuple(row["media"].split()), _named_controls(factors[row["code"]]),
            tuple(row["animals"].split()),
        )
        for row in rows("who_activities.csv")
    }  # fmt: skip


def _named_controls(factors: list[Factor]) -> tuple[str, ...]:
    """Return the emission controls that these factors name, each once."""
    named = dict.fromkeys(factor.control for factor in factors)
    return tuple(name for name in named if name not in ("", NO_CONTROL))


# Finding what a user has named


def code_key(code: str) -> str:
    """Return a code as the catalogue spells it: "Power Oil" becomes "power-oil"."""
    return plain(code).replace("–", "-").replace("—", "-").replace(" ", "-")


def find_activity(catalogue: Catalogue, code: str, where: str) -> SourceType:
    """Return the activity that has this code. If none has, the error names similar codes."""
    key = code_key(code)
    if key in catalogue:
        return catalogue[key]
    stem = key[:4] if key[:4].isdigit() else key.partition("-")[0]
    for start in (key, stem):
        if family := [found for name, found in catalogue.items() if name.startswith(start)]:
            choices = "; ".join(f"{found.code} ({found.name})" for found in family)
            raise InputError(f"{where}: the code {code!r} is not known. Choose from {choices}.")
    raise InputError(
        f"{where}: the code {code!r} is not known.{did_you_mean(key, catalogue)} Search the "
        "factors for the right code, or add the activity to a table of your own factors."
    )


def pollutant_names(catalogue: Catalogue, medium: str = "") -> set[str]:
    """Return the pollutants that the catalogue has factors for, to one medium or to any."""
    factors = (factor for activity in catalogue.values() for factor in activity.factors)
    return {factor.pollutant for factor in factors if medium in ("", factor.medium)}


def controls_of(activity: SourceType) -> list[str]:
    """Return the emission controls that a sheet may name for this activity."""
    return [*activity.controls, *(FLY_ASH_CONTROLS if activity.kind == "fuel" else ())]


def find_control(activity: SourceType, text: str, where: str) -> str:
    """Return the catalogue's name for an emission control that a user wrote, such as "ESP"."""
    wanted = plain(text).replace("-", " ").removesuffix("s")
    wanted = "electrostatic precipitator" if wanted == "esp" else wanted
    if wanted in ("", "no", NO_CONTROL, "uncontrolled"):
        return NO_CONTROL
    controls = controls_of(activity)
    for control in controls:
        name = plain(control).replace("-", " ").removesuffix("s")
        if wanted in (name, *name.split(" or ")):
            return control
    raise InputError(
        f"{where}: {activity.code} has no factors for the control {text!r}. Write "
        f"{' or '.join(map(repr, [NO_CONTROL, *controls]))}, or give the efficiency in a "
        "column such as 'particulates removal (%)'."
    )


def has_sewage_volume(activity: SourceType) -> bool:
    """Return whether an activity's volume is that of sewered people, which depends on water use."""
    return activity.code == SEWERED or activity.note == SLUDGE_TO_WATER_NOTE


def known_measure(given: Measure, activity: SourceType) -> Measure | None:
    """Return a measure as this activity understands it, or None if it does not fit.

    For a tannery, a bare "t" becomes "t of hides".
    """
    usual = activity.measure
    if any(ratio(given, known) for known in activity.measures) and given.of:
        return given
    if given.of in ANIMALS and (activity.kind == "livestock" or given.of == "head"):
        return Measure(given.unit, usual.of) if usual.of in ANIMALS else None
    if given.of:
        words = ["product", "products"]
        if activity.kind in BURNING_KINDS:
            words = ["fuel", "waste", *re.findall(r"\w+", plain(activity.name))]
        if usual.of or not set(given.of.split()) <= set(words):
            return None
    alike = [known.of for known in activity.measures if scale(given.unit, known.unit)]
    if usual.of in alike or len(set(alike)) == 1:
        return Measure(given.unit, usual.of if usual.of in alike else alike[0])
    return None


def refuse_other_animals(unit: str, activity: SourceType, where: str) -> None:
    """Refuse a unit that names the wrong animal, such as "cattle" for a pig farm."""
    words = {word.removesuffix("s") for word in re.findall(r"\w+", plain(unit))}

    def counts(herd: SourceType) -> bool:
        return not words.isdisjoint(animal.removesuffix("s") for animal in herd.animals)

    if activity.animals and not counts(activity):
        fitting = [f"{x.code} ({x.name})" for x in who_catalogue().values() if counts(x)]
        if fitting:
            raise InputError(
                f"{where}: {activity.code} ({activity.name}) cannot be counted in {unit!r}. "
                f"Use the code {' or '.join(fitting)}."
            )


def refuse_rescaled(table: Records) -> None:
    """Refuse a table whose title or note changes its numbers, as "Figures in thousands" does."""
    words = rf"{SCALE_WORDS}|\b(amounts?|figures|values|quantities) (are )?per (day|week|month)\b"
    advice = "Put it in each row's unit, as in '1000 t' or 't/day', and remove these words."
    table.refuse_caption(words, advice)


# The catalogue as tables


def list_factors(catalogue: Catalogue, search: str) -> pd.DataFrame:
    """Return a table of the factors whose description has every word of `search`.

    If none has, the table is empty and a warning suggests other words.
    """
    # A short word must match a whole word, or "N" and "CO" would match nearly every row.
    words = [
        re.compile(rf"(?<![\w.]){re.escape(word)}" + (r"\b" if len(word) < 3 else ""))
        for word in _search_key(search).split()
    ]
    found, seen = [], set()
    for activity in catalogue.values():
        for factor in activity.factors:
            covers = activity.note if activity.note.startswith("covers") else ""
            text = _search_key(
                f"{activity.code} {activity.name} {activity.kind} {covers} {factor.medium} "
                f"{factor.pollutant} {factor.detail} {factor.control} {factor.per.of} "
                f"table {factor.table} {factor.reading} {factor.doubt and 'doubtful'}"
            )
            seen.update(text.split())
            if all(word.search(text) for word in words):
                note = "; ".join(filter(None, (factor.note, activity.note)))
                about = {"code": activity.code, "activity": activity.name, "note": note}
                found.append(vars(factor) | about | {"per": str(factor.per)})
    if not found:
        warn(f"No factor matches {search!r}.{did_you_mean(search, seen)}")
    return pd.DataFrame(found, columns=list(_FACTOR_COLUMNS))


def _search_key(text: str) -> str:
    """Return a text in lower case and British spelling, for searching."""
    return plain(text).replace("sulf", "sulph").replace("iz", "is").replace("fiber", "fibre")


def blank_sheet(catalogue: Catalogue) -> pd.DataFrame:
    """Return a sheet for the user to fill in, with every activity and no amounts."""
    lines = [
        {
            "code": activity.code,
            "activity": activity.name,
            "unit": str(measure),
            "medium": media,
            "note": _template_note(activity),
        }
        for activity in catalogue.values()
        for measure, media in _amounts_needed(activity).items()
    ]
    blank = dict.fromkeys(_SHEET_COLUMNS)
    return pd.DataFrame([blank | line for line in lines], dtype=object)


def _amounts_needed(activity: SourceType) -> dict[Measure, str | None]:
    """Return the measures that the blank sheet must ask for, each with the media that it serves.

    Most activities need one amount for all media, which is marked with None. Some need two, because
    the factors to one medium are per a measure that the usual one cannot be converted to.
    """
    media: dict[Measure, list[str]] = {}
    for medium in MEDIA:
        if pers := [factor.per for factor in activity.factors if factor.medium == medium]:
            reached = any(
                find_conversion(activity.measure, per, activity.conversions) for per in pers
            )
            media.setdefault(activity.measure if reached else pers[0], []).append(medium)
    return {key: " and ".join(names) if len(media) > 1 else None for key, names in media.items()}


def _template_note(activity: SourceType) -> str:
    """Return the blank sheet's note on the columns, units and controls that an activity takes."""
    needed = sorted({factor.multiplier for factor in activity.factors} & {"ash", "sulphur"})
    others = [str(measure) for measure in activity.measures[1:]]
    others += [EQUIVALENTS] * (activity.kind == "people")
    parts = {"needs": needed, "other units": others, "controls": controls_of(activity)}
    advice = [f"{label}: {', '.join(items)}" for label, items in parts.items() if items]
    return "; ".join(filter(None, (activity.note, *advice)))
