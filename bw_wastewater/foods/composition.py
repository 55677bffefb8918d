"""From the amounts that a source states to a complete composition in g per 100 g.

A reader puts the stated amounts into a `RawFoodTable`. `complete` then takes four steps:

1. It skips or refuses figures that cannot be right, such as a negative amount.
2. It converts other conventions, such as salt or amounts per 100 ml, to weights per 100 g.
3. It checks that the amounts of each food sum to about 100 g.
4. It fills each gap by a rule, and records which amounts are estimates.

It then compares each food with its stated energy, which shows whether a constituent was missed.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bw_wastewater.data import rows
from bw_wastewater.errors import InputError, did_you_mean, warn
from bw_wastewater.files.text import plain
from bw_wastewater.substances import ELEMENTS, PROXIMATES

Amounts = NDArray[np.float64]
Mask = NDArray[np.bool_]

ELEMENT_NAMES = tuple(ELEMENTS.values())
CONSTITUENTS = (*PROXIMATES, *ELEMENT_NAMES)
# Every complete food has a value for these.
_ALWAYS_PRESENT = (*PROXIMATES, "phosphorus")
# Our name for each name or symbol that a user may give to `Food`.
BY_SPELLING = {
    **{plain(name): name for name in CONSTITUENTS},
    **{plain(symbol): name for symbol, name in ELEMENTS.items()},
    "fiber": "fibre",
    "aluminum": "aluminium",
    "chlorine": "chloride",
    "fluorine": "fluoride",
}
_DERIVED_ELEMENT_WORDS = re.compile(r"[cns]|carbon|(total )?nitrogen|sul(ph|f)ur")
FROM_PROXIMATES = (
    "Carbon, nitrogen and sulphur are computed from protein, fat, carbohydrate and the like: "
    "give those in its place (protein is about 6.25 times nitrogen)."
)
FACTORS = {
    row["name"]: float(row["value"])
    for table in ("food_factors.csv", "food_phosphorus.csv")
    for row in rows(table)
}

# Tables state carbohydrate in three ways. Ours is by weight, without fibre. "By difference"
# includes fibre. "As monosaccharide" counts the water that starch takes up when it is split.
WITH_FIBRE = "carbohydrate by difference"
AS_MONOSACCHARIDE = "carbohydrate as monosaccharide"
CARBOHYDRATES = ("carbohydrate", WITH_FIBRE, AS_MONOSACCHARIDE)
# Several columns may have one of these roles, such as citric and malic acid. They are summed.
PARTS = ("one acid", "one monosaccharide")
SOLIDS = ("protein", "carbohydrate", "fibre", "organic_acids", *ELEMENT_NAMES)

# Limits for the sum of a food's amounts, in g per 100 g. They are wide, because rows of real tables
# reach 118 g.
REFUSED_ABOVE, DOUBTFUL_ABOVE = 120, 105
REFUSED_BELOW, DOUBTFUL_BELOW = 25, 80
# Apart from salt, only leavening agents and dried seaweed hold more minerals, in g per 100 g.
DOUBTFUL_MINERALS = 5
# Every published table has some odd rows. Up to this share of them gets a note, but no warning.
_FEW_ROWS = 0.05
DENSITIES = (0.5, 2)  # g/ml
# The highest amount of each element in the national tables: in g per 100 g of food, and in g per g
# of its solids.
CEILINGS = {
    row["element"]: (float(row["in_food"]), float(row["in_solids"]))
    for row in rows("food_ceilings.csv")
}
CEILING_MARGIN = 1.1  # for rounding
# Less phosphorus than this, in g per g of protein, is taken for grams that are headed as mg. The
# median in CoFID, Ciqual and USDA is 0.016 to 0.018.
_LEAST_PHOSPHORUS = 1e-4
LEAST_SOLIDS = 1  # g per 100 g; water is not stated more exactly than this
# A row may leave out this much ash and acids, in g per 100 g, and still count as complete.
UNSTATED = 5
# Tables calculate energy with different factors, and round it. So a stated energy may differ from
# ours by this share, and by this many kcal per 100 g besides.
_ENERGY_SHARE, _ENERGY_MARGIN = 0.15, 10

NONE_COUNTED = "counted as none"
NO_AMOUNT = "no amount is given. Give its composition, or remove it."
_UNITS = "A bare name means g per 100 g; a header states another unit as in 'P (mg)'."


def constituent(word: str, where: str) -> str:
    """Return our name for a constituent that is given by a name or a symbol, such as "P"."""
    if plain(word) in BY_SPELLING:
        return BY_SPELLING[plain(word)]
    if _DERIVED_ELEMENT_WORDS.fullmatch(plain(word)):
        raise InputError(f"{where}: {word!r} cannot be given. {FROM_PROXIMATES}")
    hint = did_you_mean(str(word), [*CONSTITUENTS, "salt"])
    raise InputError(
        f"{where}: {word!r} is not a constituent.{hint} Give {', '.join(PROXIMATES)}, salt or an "
        f"element ({', '.join(ELEMENTS)})."
    )


class ColumnRead(NamedTuple):
    """How one column of a source was read."""

    source: str
    column: str
    read_as: str  # empty if the column was not read
    unit: str
    note: str
    resembles: str | None = None  # the constituent that a column which was not read may hold
    is_unknown: bool = False


@dataclass
class RawFoodTable:
    """Foods as a source states them, before they are checked and their gaps are filled.

    `columns` holds amounts in g per 100 g, with NaN for a gap. Besides constituents, a column may
    be `ash`, `salt`, `abv` (% by volume), `density` (g/ml), `energy` (kcal), `starch`,
    `one monosaccharide` or carbohydrate by another convention. Arrays may be shared, so replace a
    column with a new array and never change it in place.
    """

    where: str
    names: list[str]
    columns: dict[str, Amounts]
    locate: Callable[[int], str]  # returns the place of a row, for messages
    codes: list[str] | None = None
    groups: list[str] | None = None
    gsd: dict[str, Amounts] = field(default_factory=dict)
    # The source is a plain food file as the manual describes it, in which a bad row is an error. In
    # any other table, such as a published one, a bad row is skipped.
    is_plain: bool = True
    is_national: bool = False  # the source is a table that we know, with certain units
    has_units: bool = False  # it is not plain, and states the unit of every element
    per_100_ml: Mask | np.bool_ = np.False_  # the rows whose amounts are still per 100 ml
    estimates: dict[str, Mask] = field(default_factory=dict)
    earlier_flags: list[str] | None = None  # the column `estimated` of a file that we wrote
    skipped: dict[int, str] = field(default_factory=dict)  # the reason, by row
    energy_doubts: dict[int, str] = field(default_factory=dict)  # as in `FoodTable`
    diets: list[str] | None = None  # the column `diet`
    # The size of each row's portion, whether that is in ml, and the reason where it is not known.
    portions: tuple[Amounts, Mask, dict[int, str]] | None = None
    is_per_portion: bool = False  # the source gave its amounts for each row's portion
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # shown only if this table is used
    choices: list[str] = field(default_factory=list)  # which columns and sheets were preferred
    columns_read: list[ColumnRead] = field(default_factory=list)

    def stated(self, name: str) -> Amounts:
        """Return a column, or NaN for every food if there is no such column."""
        return self.columns[name] if name in self.columns else np.full(len(self.names), np.nan)

    def total(self, *names: str) -> Amounts:
        """Return each food's sum of some columns. Gaps and negative amounts count as 0."""
        total = np.zeros(len(self.names))
        for name in names:
            if name in self.columns:
                total += np.fmax(self.columns[name], 0)
        return total

    def carbohydrate(self) -> Amounts:
        """Return each food's carbohydrate, by whichever convention it is stated."""
        stated = self.stated("carbohydrate")
        for name in (AS_MONOSACCHARIDE, WITH_FIBRE):
            stated = np.where(np.isnan(stated), self.stated(name), stated)
        return stated

    def fill(self, name: str, amounts: Amounts, *, estimate: bool | np.bool_ | Mask) -> None:
        """Fill the gaps of a column from `amounts`. `estimate` says which are estimates."""
        stated = self.stated(name)
        filled = np.isnan(stated) & ~np.isnan(amounts)
        self.columns[name] = np.where(filled, amounts, stated)
        self.flag(name, filled & estimate)

    def flag(self, name: str, estimated: Mask) -> None:
        """Record for which foods the amount in a column is an estimate."""
        self.estimates[name] = self.estimates.get(name, False) | estimated

    @property
    def kept(self) -> NDArray[np.intp]:
        """The rows that are not skipped."""
        return np.delete(np.arange(len(self.names)), list(self.skipped))

    def label(self, index: int) -> str:
        """Return the place and the name of a food, for a message."""
        place, name = self.locate(index), self.names[index]
        return f"{place} ({name[:60]!r})" if name else place

    def skip_or_refuse(self, index: int, reason: str) -> None:
        """Mark a food to be skipped. In a plain food file, raise an error instead."""
        if self.is_plain:
            raise InputError(f"{self.label(index)}: {reason}")
        self.skipped.setdefault(index, reason)

    def skip_or_refuse_all(self, bad: Mask, reason: str | Callable[[int], str]) -> None:
        """Skip or refuse each food for which `bad` is true. `reason` may depend on its row."""
        for index in np.flatnonzero(bad).tolist():
            self.skip_or_refuse(index, reason if isinstance(reason, str) else reason(index))


def complete(raw: RawFoodTable) -> NDArray[np.object_]:
    """Check, convert and fill a raw table in place, so that it holds only constituents.

    Return a text for each food that says what was estimated.
    """
    _check_stated(raw)
    with np.errstate(all="ignore"):  # skipped rows are still in the columns
        to_available_carbohydrate(raw)
        _split_salt(raw)
        _alcohol_by_volume(raw)
        _per_volume(raw)
        _check_mass(raw)
        flags = _fill_gaps(raw)
        _check_energy(raw)
    raw.columns = {name: raw.columns[name] for name in CONSTITUENTS if name in raw.columns}
    raw.gsd = {name: np.fmax(gsd, 1) for name, gsd in raw.gsd.items()}
    return flags


# Step 1: single figures


def _check_stated(raw: RawFoodTable) -> None:
    """Skip or refuse the foods that have no name, no amounts, or a figure that cannot be right."""
    if "" in raw.names:
        nameless = np.array([not name for name in raw.names])
        raw.skip_or_refuse_all(nameless, "the food has no name. Give it one.")
    blank = np.ones(len(raw.names), dtype=bool)
    for name, amounts in raw.columns.items():
        if name == "energy":
            continue
        if name not in ("density", "one monosaccharide"):
            is_summed = not raw.is_plain and name == "organic_acids"  # 0 if no acid is stated
            blank &= ~(amounts > 0) if is_summed else np.isnan(amounts)
        _check_range(raw, name, amounts)
    raw.skip_or_refuse_all(blank, NO_AMOUNT)
    for name, gsd in raw.gsd.items():
        for index in np.flatnonzero((gsd < 1) | np.isinf(gsd)).tolist():
            mend = "A geometric standard deviation is a finite number of 1 or more, such as 1.2."
            raw.skip_or_refuse(index, f"the gsd of {name} is {gsd[index]:g}. {mend}")


def _check_range(raw: RawFoodTable, name: str, amounts: Amounts) -> None:
    """Skip or refuse the foods whose value in one column is negative or impossibly large."""
    special = {"density": (*DENSITIES, "g/ml"), "abv": (0, 100, "% by volume")}
    low, high, unit = special.get(name, (0, REFUSED_ABOVE, "g per 100 g"))

    def reason(index: int) -> str:
        start = f"{name} is {amounts[index]:g} {unit}"
        if amounts[index] < 0:
            return f"{start}, but an amount cannot be negative. Give 0 or more."
        mend = f"Give {low} to {high}." if name in special else "" if raw.has_units else _UNITS
        return f"{start}, which cannot be. {mend}".strip()

    raw.skip_or_refuse_all((amounts < low) | (amounts > high), reason)


# Step 2: weights per 100 g


def to_available_carbohydrate(raw: RawFoodTable) -> None:
    """Convert carbohydrate with fibre, or as monosaccharide, to its weight without fibre."""
    if WITH_FIBRE in raw.columns:
        available = np.maximum(raw.columns.pop(WITH_FIBRE) - raw.total("fibre"), 0)
        raw.fill("carbohydrate", available, estimate=False)
        raw.columns["fibre"] = raw.stated("fibre")  # unknown fibre is a gap here
    if AS_MONOSACCHARIDE in raw.columns:
        equivalents = raw.columns.pop(AS_MONOSACCHARIDE)
        starch = np.minimum(raw.total("starch"), equivalents)
        simple = np.minimum(raw.total("one monosaccharide"), equivalents - starch)
        weight = (
            starch / FACTORS["starch_equivalents"]
            + (equivalents - starch - simple) / FACTORS["disaccharide_equivalents"]
            + simple
        )
        unsplit = np.isnan(raw.stated("starch")) & (equivalents > 0)
        raw.fill("carbohydrate", weight, estimate=unsplit)


def _split_salt(raw: RawFoodTable) -> None:
    """Fill the gaps in sodium and chloride from salt."""
    if "salt" in raw.columns:
        salt, share = raw.columns.pop("salt"), FACTORS["sodium_in_salt"]
        # Published tables calculate salt from all sodium, so chloride from it is only an estimate.
        is_restated = raw.is_national or (not raw.is_plain and "sodium" in raw.columns)
        raw.fill("sodium", salt * share, estimate=False)
        raw.fill("chloride", salt * (1 - share), estimate=is_restated)


def _alcohol_by_volume(raw: RawFoodTable) -> None:
    """Convert alcohol in % by volume to g. The drink's density is estimated if it is not given."""
    if "abv" not in raw.columns:
        return
    if raw.columns_read and 0 < raw.total("abv").max() < 1:  # a table, and not one label
        warn(f"{raw.where}: no drink has 1 % of alcohol. For 13 %, write 13 and not 0.13.")
    alcohol = raw.columns.pop("abv") * FACTORS["ethanol_density"]  # g/100 ml
    none = np.zeros_like(alcohol)
    without_alcohol = density_by_weight(none, raw.total("fat"), raw.total(*SOLIDS))
    estimate = without_alcohol * (1 + _excess_density(alcohol, none, none))
    density = np.where(np.isnan(raw.stated("density")), estimate, raw.stated("density"))
    raw.fill("alcohol", alcohol / np.where(raw.per_100_ml, 1, density), estimate=False)


def _per_volume(raw: RawFoodTable) -> None:
    """Convert amounts per 100 ml to amounts per 100 g, with a stated or an estimated density."""
    if raw.per_100_ml.any():
        estimate = 1 + _excess_density(raw.total("alcohol"), raw.total("fat"), raw.total(*SOLIDS))
        raw.fill("density", estimate, estimate=raw.per_100_ml)
        density = np.where(raw.per_100_ml, raw.columns["density"], 1)
        raw.columns = {name: amounts / density for name, amounts in raw.columns.items()}
    raw.columns.pop("density", None)


def _excess_density(alcohol: Amounts, fat: Amounts, solids: Amounts) -> Amounts:
    """Return a liquid's density minus 1 g/ml, from its contents in g per 100 ml."""
    return (
        FACTORS["density_per_alcohol"] * alcohol
        + FACTORS["density_per_fat"] * fat
        + FACTORS["density_per_solids"] * solids
    )


def density_by_weight(alcohol: Amounts, fat: Amounts, solids: Amounts) -> Amounts:
    """Return a liquid's density in g/ml, from its contents in g per 100 g."""
    return 1 / (1 - _excess_density(alcohol, fat, solids))


# Step 3: the sum of each food


def _check_mass(raw: RawFoodTable) -> None:
    """Skip or refuse the foods whose amounts cannot be for 100 g, and warn of doubtful ones."""
    mass = _stated_mass(raw)
    has_water = ~np.isnan(raw.stated("water"))
    too_little = has_water & (mass < REFUSED_BELOW)

    def impossible(mend: str, bad: Mask) -> None:
        raw.skip_or_refuse_all(
            bad, lambda i: f"the amounts sum to {mass[i]:.4g} g, so cannot be per 100 g. {mend}"
        )

    impossible("Check its figures." if raw.has_units else _UNITS, mass > REFUSED_ABOVE)
    if not raw.is_plain:
        raw.skip_or_refuse_all(
            _lacks_main_constituents(raw, has_water) & (mass < DOUBTFUL_BELOW),
            lambda i: f"main constituents are missing, and only {mass[i]:.0f} g of 100 is stated.",
        )
        has_water &= ~np.isnan(raw.stated("carbohydrate"))  # else carbohydrate fills the rest
        impossible("Most of it is not stated.", too_little & has_water)
    elif raw.earlier_flags is None:  # a file that we wrote was checked when first read
        impossible(
            "Give g per 100 g, not shares or a serving, or leave water out to get it by "
            "difference.",
            too_little,
        )
    if raw.is_national:
        return
    may_be_mg = raw.earlier_flags is None and not raw.has_units
    minerals = raw.total(*(name for name in ELEMENT_NAMES if name not in ("sodium", "chloride")))
    overfill = (mass > DOUBTFUL_ABOVE) & (raw.total(*ELEMENT_NAMES) > mass - 100 + 1e-9)
    impossible(_UNITS, may_be_mg & overfill & (minerals > DOUBTFUL_MINERALS))
    is_short = has_water & (mass < DOUBTFUL_BELOW) & (raw.earlier_flags is None)
    off = (mass > DOUBTFUL_ABOVE) | is_short
    _warn_of_doubtful(raw, off, mass, "the amounts sum to {:.4g} g per 100 g")
    _check_against_protein(raw, is_dry=~has_water & (abs(mass - 100) < 1.5))
    if not _warn_of_high_elements(raw, mass):
        _warn_of_doubtful(
            raw, minerals > DOUBTFUL_MINERALS, minerals, "minerals are {:.3g} g per 100 g"
        )


def _check_against_protein(raw: RawFoodTable, is_dry: Mask) -> None:
    """Warn of foods that have protein, but hardly any phosphorus or no room for water."""
    phosphorus, protein = raw.stated("phosphorus"), raw.total("protein")
    is_low = (phosphorus > 0) & (phosphorus < _LEAST_PHOSPHORUS * protein)
    _warn_of_doubtful(raw, is_low, phosphorus, "P is {:.3g} g per 100 g, too low for its protein")
    if len(protein) > 1 and (is_dry & (protein > 0)).all():
        mend = "Give g per 100 g as eaten, and not shares of dry matter or of energy."
        warn(f"{raw.where}: no food has room for water. {mend}")


def _stated_mass(raw: RawFoodTable) -> Amounts:
    """Return the sum of each food's stated amounts, in g.

    Ash contains the elements, so only the larger of the two is counted.
    """
    return raw.total(*PROXIMATES) + np.maximum(raw.total("ash"), raw.total(*ELEMENT_NAMES))


def _lacks_main_constituents(raw: RawFoodTable, has_water: Mask) -> Mask:
    """Return for each food whether a gap in protein, fat or carbohydrate may hide a large amount.

    Outside the national tables, a food that states no water is accepted if its stated constituents
    explain its energy.
    """
    gaps = {
        name: np.isnan(raw.stated(name)) & (raw.is_national or name in raw.columns)
        for name in ("protein", "fat", "carbohydrate")
    }
    lacking = gaps["protein"] | gaps["fat"] | (~has_water & gaps["carbohydrate"])
    if raw.is_national:
        return lacking
    is_whole = energy_of(raw) > 0
    if "energy" in raw.columns:
        is_whole = energy_excess(raw, raw.columns["energy"]) <= 0
    return lacking & (has_water | ~is_whole)


def _warn_of_high_elements(raw: RawFoodTable, mass: Amounts) -> bool:
    """Warn if an element is higher than in any national table, as when mg are given as g.

    Return whether there is such an element.
    """
    water = raw.stated("water")
    solids = np.maximum(np.where(np.isnan(water), mass, 100 - water), LEAST_SOLIDS)
    over = {}
    for name in (name for name in raw.columns if name in CEILINGS):
        in_food, in_solids = CEILINGS[name]
        high = raw.columns[name] > CEILING_MARGIN * np.minimum(in_food, in_solids * solids)
        high[list(raw.skipped)] = False
        if high.any():
            over[name] = high
    if over:
        first, *others = over
        also = f"; the same goes for {', '.join(others)}" if others else ""
        finding = f"{first} is {{:.3g}} g per 100 g, implausibly much for such a food{also}"
        _warn_of_doubtful(raw, over[first], raw.columns[first], finding)
    return bool(over)


def _warn_of_doubtful(raw: RawFoodTable, doubtful: Mask, amounts: Amounts, finding: str) -> None:
    """Add a note on the doubtful foods. `finding` is a text with a place for the first amount.

    The note is a warning too, unless these are a few rows of a large table with clear units.
    """
    doubtful[list(raw.skipped)] = False
    if doubtful.any():
        first, others = int(doubtful.argmax()), int(doubtful.sum()) - 1
        more = f" ({others:,} more like it)" if others else ""
        doubt = f"{raw.label(first)}: {finding.format(amounts[first])}{more}."
        raw.notes.append(f"{doubt} The figures are used as given.")
        if not raw.has_units or doubtful.mean() > _FEW_ROWS or len(doubtful) < 1 / _FEW_ROWS:
            warn(raw.notes[-1] + f" Check their units. {_UNITS}" * (not raw.has_units))


# Step 4: gaps


def _fill_gaps(raw: RawFoodTable) -> NDArray[np.object_]:
    """Fill every gap, and return a text for each food that says what was estimated.

    Phosphorus is estimated from protein. Water is what the other amounts leave of 100 g, and so is
    carbohydrate in a published table that states water. Any other gap counts as 0.
    """
    fitted = FACTORS["phosphorus_scale"], FACTORS["phosphorus_exponent"]
    estimate = phosphorus_from_protein(raw.total("protein"), *fitted)
    fill_phosphorus(raw, estimate, FACTORS["phosphorus_gsd"])
    if not raw.is_plain:
        remainder = np.where(np.isnan(raw.stated("water")), np.nan, _remainder(raw))
        if "carbohydrate" not in raw.columns:  # as in a table of meats: a small rest is ash
            remainder = np.where(remainder < UNSTATED, 0, remainder)
        is_flagged = (remainder > 0) | ("carbohydrate" in raw.columns)
        if "carbohydrate" in raw.columns or is_flagged.any():
            raw.fill("carbohydrate", remainder, estimate=is_flagged)
    if np.isnan(raw.stated("water")).any():
        remainder = _remainder(raw)
        raw.fill("water", remainder, estimate=remainder > 0)

    gaps = {}
    for name in CONSTITUENTS:
        if name in raw.columns:
            gap = np.isnan(raw.columns[name])
            if raw.is_national and name not in _ALWAYS_PRESENT and gap.mean() > 0.5:
                raw.notes.append(f"Most foods lack a value for {name}; it is {NONE_COUNTED}.")
            elif gap.any():
                gaps[name] = gap
            raw.columns[name] = np.where(gap, 0.0, raw.columns[name])
        elif name in _ALWAYS_PRESENT:
            raw.columns[name] = np.broadcast_to(0.0, len(raw.names))
    return _flags(raw, gaps)


def _remainder(raw: RawFoodTable) -> Amounts:
    return np.maximum(100 - _stated_mass(raw), 0).round(12)


def phosphorus_from_protein(protein: Amounts, scale: float, exponent: float) -> Amounts:
    """Return an estimate of phosphorus from protein, both in g per 100 g.

    It is a power law, because foods that are low in protein have more phosphorus per gram of it.
    """
    return scale * protein**exponent


def fill_phosphorus(raw: RawFoodTable, estimate: Amounts, gsd: float) -> None:
    """Fill the gaps in phosphorus with an estimate, which has this uncertainty."""
    own_gsd = raw.gsd.get("phosphorus", np.nan)
    if (uncertain := np.isnan(raw.stated("phosphorus")) & (estimate > 0) & np.isnan(own_gsd)).any():
        raw.gsd["phosphorus"] = np.where(uncertain, gsd, own_gsd)
    # Without protein the estimate is 0. That is flagged only if the table has a phosphorus column.
    raw.fill("phosphorus", estimate, estimate=(estimate > 0) | ("phosphorus" in raw.columns))


def _flags(raw: RawFoodTable, gaps: dict[str, Mask]) -> NDArray[np.object_]:
    """Return a text for each food, such as "water, phosphorus; counted as none: fibre".

    Each food's combination of estimates and gaps is coded as the bits of one number, so that a
    million foods need only a few texts.
    """
    order = (*CONSTITUENTS, "density", "weight")
    marks = [(name, False, raw.estimates[name]) for name in order if name in raw.estimates]
    marks += [(name, True, gap) for name, gap in gaps.items()]
    bits = np.zeros(len(raw.names), dtype=np.int64)
    for place, (_, _, marked) in enumerate(marks):
        np.bitwise_or(bits, 1 << place, out=bits, where=marked)

    def wording(pattern: int) -> str:
        found = [mark for place, mark in enumerate(marks) if pattern >> place & 1]
        estimated = ", ".join(name for name, is_gap, _ in found if not is_gap)
        missing = ", ".join(name for name, is_gap, _ in found if is_gap)
        return "; ".join(filter(None, [estimated, missing and f"{NONE_COUNTED}: {missing}"]))

    positions, patterns = pd.factorize(bits)
    flags = np.array([wording(int(pattern)) for pattern in patterns], dtype=object)[positions]
    if raw.earlier_flags is not None:
        pairs = zip(raw.earlier_flags, flags, strict=True)
        flags[:] = [f"{old}; {new}" if old and new else old or new for old, new in pairs]
    return flags


# The stated energy


def energy_of(raw: RawFoodTable) -> Amounts:
    """Return the energy in each food's stated constituents, in kcal. Fibre counts as none."""
    names = ("protein", "fat", "alcohol", "organic_acids")
    others = sum(FACTORS[f"energy_in_{name}"] * raw.total(name) for name in names)
    return FACTORS["energy_in_carbohydrate"] * np.fmax(raw.carbohydrate(), 0) + others


def energy_excess(raw: RawFoodTable, stated: Amounts) -> Amounts:
    """Return the kcal by which a stated energy is too high for each food, or 0 if it fits.

    It is negative if the energy is too low. Fibre may count as anything from none to carbohydrate.
    """
    own = energy_of(raw)
    most = (own + FACTORS["energy_in_carbohydrate"] * raw.total("fibre")) * (1 + _ENERGY_SHARE)
    return stated - stated.clip(own * (1 - _ENERGY_SHARE) - _ENERGY_MARGIN, most + _ENERGY_MARGIN)


def _check_energy(raw: RawFoodTable) -> None:
    """Record each food whose constituents do not account for its stated energy."""
    if "energy" in raw.columns:
        stated, own = raw.columns["energy"], energy_of(raw)
        for index in np.flatnonzero(abs(energy_excess(raw, stated)) > 0).tolist():
            raw.energy_doubts[index] = (
                f"{raw.label(index)} states {stated[index]:.0f} kcal per 100 g, but its "
                f"constituents give {own[index]:.0f}"
            )
