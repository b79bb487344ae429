"""Names that were released in this folder, and live in analysis/."""

from ..analysis import Bound, Certificate, Design, bound, design

__all__ = ["Bound", "Certificate", "Design", "bound", "design"]
