from . import (
    agents as agents,
    analysis as analysis,
    core as core,
    files as files,
    mechanisms as mechanisms,
    scenarios as scenarios,
    sim as sim,
    ui as ui,
)
from .agents import *
from .analysis import *
from .core import *
from .files import *
from .mechanisms import *
from .scenarios import *
from .sim import *
from .ui import *
