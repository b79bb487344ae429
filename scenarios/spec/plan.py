"""A scenario spelled out: its settings, its sizes, and the pieces that its work comes in."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import ChorelabError, InputError
from ...core.instance import Instance, as_instance
from ...core.limits import MAX_RESULT_ROWS, check_size
from ...core.seeds import derive_seed
from ...files import read_instance
from ...mechanisms.guard.guarded import guard
from ...sim.equilibria import check_enumerable
from .schema import Scenario
from .sweep import Setting, count_settings, settings_of

DEFAULT_INSTANCES = 100
_CELLS_A_PIECE = 32_000
_FEWEST_PIECES, _MOST_A_PIECE = 16, 100


class Piece(NamedTuple):
    """Instances `start` to `stop` - 1 of one size. They are numbered from 1."""

    n_agents: int
    n_chores: int
    start: int
    stop: int


def instance_id(n_agents: int, n_chores: int, number: int) -> str:
    return f"{n_agents}x{n_chores}-{number}"


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    settings: tuple[Setting, ...]
    sizes: tuple[tuple[int, int], ...]
    instances: int
    fixed: Instance | None
    """The one instance of a file or a table."""
    notes: tuple[str, ...]

    @property
    def sweep_keys(self) -> list[str]:
        return list(self.settings[0].point)

    def pieces(self) -> Iterator[Piece]:
        """The work in the order of the results. It does not depend on the number of workers."""
        runs = len(self.settings) * len(self.scenario.mechanisms) * (5 if self.scenario.play else 1)
        for n, m in self.sizes:
            fits = min(_CELLS_A_PIECE // (n * m * runs), self.instances // _FEWEST_PIECES)
            step = max(1, min(fits, _MOST_A_PIECE))
            for start in range(1, self.instances + 1, step):
                yield Piece(n, m, start, min(start + step, self.instances + 1))

    def seed_of(self, n: int, m: int, number: int) -> int:
        """A sweep does not enter it, so that its settings are compared on the same luck."""
        return derive_seed(self.scenario.seed, "instance", n, m, number)

    def instance(self, setting: Setting, n: int, m: int, number: int) -> Instance:
        if setting.generator is None:
            assert self.fixed is not None
            return self.fixed
        where = f"On instance {instance_id(n, m, number)}, the generator"
        try:
            costs = setting.generator(n, m, np.random.default_rng(self.seed_of(n, m, number)))
            instance = as_instance(costs)
        except ChorelabError as error:
            raise InputError(f"{where} gave invalid costs. {error}") from error
        except Exception as error:
            raise InputError(f"{where} raised {error!r}.") from error
        if instance.costs.shape != (n, m):
            raise InputError(f"{where} gave costs of the shape {instance.costs.shape}.")
        return instance


def make_plan(scenario: Scenario, fixed: Instance | None = None) -> Plan:
    """Check all that can be checked before any work is done."""
    fixed = _fixed_instance(scenario) if fixed is None else fixed
    agents = [fixed.n_agents] if fixed else scenario.agents
    chores = [fixed.n_chores] if fixed else scenario.chores
    check_size(max(agents), max(chores))
    instances, notes = scenario.instances or (1 if fixed else DEFAULT_INSTANCES), ()
    if fixed is not None:
        notes = fixed.notes
        if instances > 1 and scenario.play is None:
            instances, notes = 1, (*notes, "The costs are one instance, so it was run once.")
    runs = instances * len(chores) * count_settings(scenario) * len(scenario.mechanisms)
    if (rows := runs * sum(agents)) > MAX_RESULT_ROWS:
        raise InputError(
            f"The scenario would give {rows:,} rows of results, past the limit of "
            f"{MAX_RESULT_ROWS:,}; use fewer instances, sizes or swept values."
        )
    plan = Plan(
        scenario, settings_of(scenario), tuple(product(agents, chores)), instances, fixed, notes
    )
    for setting, size in product(plan.settings, plan.sizes):
        _check_mechanisms_fit(setting, *size)
    return plan


def _fixed_instance(scenario: Scenario) -> Instance | None:
    costs: Any = scenario.costs
    if costs.file is not None:
        options = {key.casefold().replace("-", "_"): v for key, v in costs.model_extra.items()}
        return read_instance(costs.file, **options)
    return None if costs.table is None else as_instance(costs.table)


def _check_mechanisms_fit(setting: Setting, n: int, m: int) -> None:
    for label, mechanism in setting.mechanisms.items():
        try:
            guarded = guard(mechanism, n, m)
            if setting.play and setting.play.start == "bluff" and guarded.order is None:
                raise InputError("Only a picking sequence has a bluff profile to start from.")
            if setting.play and setting.play.equilibria:
                check_enumerable(guarded, setting.play.count_strategic(n))
        except InputError as error:
            raise InputError(f"{label} cannot run at {n} × {m}. {error}") from None
