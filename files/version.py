"""The version of the instance files that chorelab writes."""

import re

from ..core.errors import InputError
from .quoting import shortened

PLAIN_VERSION, FORMAT_VERSION = 1, 2
"""Version 2 adds rules. An instance without any is saved as version 1, for older readers."""


def own_corner(version: int) -> str:
    return f"agent (chorelab costs format_version={version})"


def check_version(version: str) -> None:
    """Refuse a file that a later chorelab wrote."""
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"the file has format_version {shortened(version)}, but this chorelab reads only "
            f"versions up to {FORMAT_VERSION}; upgrade chorelab."
        )


def is_own_corner(cell: str) -> bool:
    """Whether a table's first cell says that `write_instance` wrote it."""
    match = re.fullmatch(r"agent \(chorelab costs format_version=(\w+)\)", cell)
    if match:
        check_version(match[1])
    return bool(match)
