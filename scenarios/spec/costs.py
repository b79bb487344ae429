"""The `[costs]` table of a scenario."""

import difflib
from collections.abc import Mapping
from typing import Any, Self

from pydantic import ConfigDict, model_validator

from ...core.instance import Instance
from .generators import Generator, get_generator
from .keys import Spec, key_name


class CostSpec(Spec):
    """Where costs come from. Other keys are the generator's parameters or the file's options."""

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
        if self.table is not None and self.model_extra:
            raise ValueError(f"a table takes no {next(iter(self.model_extra))!r}.")
        if self.generator is not None:
            self.build_generator()
        return self

    def build_generator(self) -> Generator:
        if not (isinstance(self.generator, str) or callable(self.generator)):
            raise ValueError(f"the generator must be a name, not {self.generator!r}.")
        return get_generator(self.generator, **(self.model_extra or {}))
