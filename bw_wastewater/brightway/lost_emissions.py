"""Accounting for the model's own nitrogen, phosphorus, methane and nitrous oxide.

These emissions make most of a score. One is lost if it has no flow in the biosphere, or if a method
has no factor for its flow but should have one. This module does not import Brightway.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bw_wastewater.brightway.links import Links, account_of, content_of
from bw_wastewater.brightway.unit_scores import MethodScores
from bw_wastewater.engine.equations import Model
from bw_wastewater.engine.evaluation import Array, Evaluator, chunks
from bw_wastewater.errors import option
from bw_wastewater.scenario.scenario import Scenario
from bw_wastewater.substances import Linkable

_FOODS_AT_ONCE = 32_768


class Emitter(NamedTuple):
    """Some foods or loads in one scenario, with their links and any methods that score them."""

    model: Model
    inputs: Mapping[str, Array]
    scenario: Scenario
    links: Links
    methods: Sequence[MethodScores] = ()


class _Loss(NamedTuple):
    """A flow that is lost. `method` is empty if it has no link, and so is lost to every method."""

    method: str
    flow: str
    account: str


def lost_emissions(emitters: Iterable[Emitter]) -> list[str]:
    """Return the warnings that name each lost emission, with its share of what the model emits.

    One is for the emissions that have no flow, and one for each method that misses some.
    """
    shares: dict[_Loss, list[float]] = defaultdict(list)
    for emitter in emitters:
        for loss, found in _shares(emitter):
            shares[loss] += [found.min(), found.max()]
    texts: dict[str, list[str]] = defaultdict(list)
    for loss, ends in sorted(shares.items(), key=lambda item: -max(item[1])):
        if max(ends) > 0:
            share = f"{_percent_range(min(ends), max(ends))} of the {loss.account} emitted"
            texts[loss.method].append(f"{loss.flow}, which is {share}")
    return [
        f"{method} may be too low: it has no factor for {'; '.join(flows)}."
        if method
        else f"Emissions of the model are lost, because no flow is linked for {'; '.join(flows)}. "
        f"Choose a flow for each in a mapping file ({option('mapping')})."
        for method, flows in texts.items()
    ]


def _shares(emitter: Emitter) -> Iterator[tuple[_Loss, Array]]:
    """Yield each loss with its share in some of the foods that emit its element or gas at all."""
    lost: dict[_Loss, set[Linkable]] = defaultdict(set)
    described = [("", {x: str(x) for x in emitter.links.missing})]
    for label, flows in described + [(x.label, x.missed) for x in emitter.methods]:
        for linkable, text in flows.items():
            if account := account_of(linkable):
                lost[_Loss(label, text, account)].add(linkable)
    if not lost:
        return
    exchanges = [x for x in emitter.model.exchanges if account_of(x.linkable)]
    evaluator = Evaluator(emitter.model, [x.amount * content_of(x.linkable) for x in exchanges])
    for part in chunks(len(next(iter(emitter.inputs.values()))), _FOODS_AT_ONCE):
        inputs = {name: column[part] for name, column in emitter.inputs.items()}
        masses = np.abs(next(evaluator.tables([emitter.scenario], inputs)))
        for loss, linkables in lost.items():
            whole = masses[[account_of(x.linkable) == loss.account for x in exchanges]].sum(axis=0)
            own = masses[[x.linkable in linkables for x in exchanges]].sum(axis=0)
            if whole.any():
                yield loss, own[whole > 0] / whole[whole > 0]


def _percent_range(low: float, high: float) -> str:
    """Return two shares as "12 to 40 %", or as "40 %" if they round to the same number."""
    ends = (np.format_float_positional(100 * x, 2, fractional=False, trim="-") for x in (low, high))
    return f"{' to '.join(dict.fromkeys(ends))} %"
