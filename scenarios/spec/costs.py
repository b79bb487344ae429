"""The `[costs]` table of a scenario."""

import difflib
import inspect
from collections.abc import Mapping
from typing import Any, Self

from pydantic import ConfigDict, model_validator

from ...core.errors import suggest
from ...core.instance import Instance
from .generators import Generator, get_generator
from .keys import Spec, key_name
from .ruling import RULE_KEYS


class CostSpec(Spec):
    """Where costs come from. Other keys are rules, a generator's parameters or a file's options."""

    model_config = ConfigDict(extra="allow")

    generator: Any = None
    file: Any = None
    table: Any = None

    @classmethod
    def _from_shorthand(cls, data: Any) -> Any:
        if isinstance(data, str) or callable(data):
            return {"generator": data}
        if isinstance(data, Instance | list):
            return {"table": data}
        if not isinstance(data, Mapping) or set(map(key_name, data)) & set(cls.model_fields):
            return data
        for key in data:
            if hint := difflib.get_close_matches(key_name(key), cls.model_fields, n=1):
                raise ValueError(f"there is no key {key!r}; did you mean {hint[0]!r}?")
        return {"generator": "uniform", **data}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.generator, self.file, self.table)) != 1:
            raise ValueError("give only one of generator, file and table.")
        for key in self.parameters if self.file is None else ():
            if key_name(key) == "capacities" and not callable(self.generator):
                raise ValueError("there is no key 'capacities'; did you mean 'capacity'?")
            if self.table is not None:
                raise ValueError(f"a table takes no {key!r}; {suggest(key, RULE_KEYS)}")
        if self.generator is not None:
            self.build_generator()
        return self

    @property
    def rule_keys(self) -> dict[str, Any]:
        """The rules that are set. A name that a user's own generator takes is its parameter."""
        given = {key_name(key): value for key, value in (self.model_extra or {}).items()}
        return {k: v for k, v in given.items() if k in RULE_KEYS and not _takes(self.generator, k)}

    @property
    def parameters(self) -> dict[str, Any]:
        rules = self.rule_keys
        return {k: v for k, v in (self.model_extra or {}).items() if key_name(k) not in rules}

    def build_generator(self) -> Generator:
        if not (isinstance(self.generator, str) or callable(self.generator)):
            raise ValueError(f"the generator must be a name, not {self.generator!r}.")
        return get_generator(self.generator, **self.parameters)


def _takes(generator: Any, key: str) -> bool:
    if not callable(generator):
        return False
    parameters = list(inspect.signature(generator).parameters.values())
    named = (key_name(parameter.name) for parameter in parameters[3:])
    return key in named or any(p.kind is p.VAR_KEYWORD for p in parameters)
