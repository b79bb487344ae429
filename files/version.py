"""The version of the instance files that chorelab writes."""

import re

from ..core.errors import InputError
from .quoting import shortened

FORMAT_VERSION = 1
OWN_CORNER = f"agent (chorelab costs format_version={FORMAT_VERSION})"


def check_version(version: str) -> None:
    """Refuse a file that a later chorelab wrote."""
    if version != str(FORMAT_VERSION):
        raise InputError(
            f"the file has format_version {shortened(version)}, but this chorelab reads only "
            f"version {FORMAT_VERSION}; upgrade chorelab."
        )


def is_own_corner(cell: str) -> bool:
    """Whether a table's first cell says that `write_instance` wrote it."""
    match = re.fullmatch(r"agent \(chorelab costs format_version=(\w+)\)", cell)
    if match:
        check_version(match[1])
    return bool(match)
