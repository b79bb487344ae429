"""Names that were released in this folder, and live in files/."""

from ..files import read_instance, write_instance

__all__ = ["read_instance", "write_instance"]
