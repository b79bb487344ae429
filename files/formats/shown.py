"""A workbook's value as the text that a CSV file of the sheet would hold."""

import datetime
from decimal import Decimal
from typing import Any

from ..grid import SEP


def shown(value: Any, mark: str) -> str:
    if isinstance(value, str):
        return value.replace("\r\n", "\n").replace(SEP, " ").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        is_whole = abs(value) < 1e20 and value == int(value)
        return str(int(value)) if is_whole else repr(value).replace(".", mark)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def as_percent(value: float, mark: str) -> str:
    """0.07 as 7%, which multiplying floats would miss."""
    return shown(float(Decimal(repr(value)).scaleb(2)), mark) + "%"
