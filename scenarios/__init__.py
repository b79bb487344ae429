"""Scenarios, cost generators, file readers, the runner and its results."""

from .claims import Reproduction, reproduce
from .generators import get_generator
from .loading import load_scenario
from .readers import read_instance, write_instance
from .results import Results, load_results
from .runner import run
from .schema import Scenario

__all__ = [
    "Reproduction",
    "Results",
    "Scenario",
    "get_generator",
    "load_results",
    "load_scenario",
    "read_instance",
    "reproduce",
    "run",
    "write_instance",
]
