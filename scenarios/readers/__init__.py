"""The one reader of cost tables, workbooks, JSON and PrefLib files."""

from .escaping import from_spreadsheet_safe, spreadsheet_safe
from .options import ReadOptions
from .reading import read_instance, read_instance_bytes
from .text import decode_text
from .writing import write_instance

__all__ = [
    "ReadOptions",
    "decode_text",
    "from_spreadsheet_safe",
    "read_instance",
    "read_instance_bytes",
    "spreadsheet_safe",
    "write_instance",
]
