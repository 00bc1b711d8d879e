"""Calibration, pricing and simulation for a multi-factor commodity forward-curve model.

A `Desk` opens a workspace, files or DataFrames, and leads to every calculation. Its numbers are those of the commands.
"""

from ._desk import Desk, read_ledger
from ._errors import CurvesmithError, CurvesmithWarning
from ._native import VERSION as __version__
from ._native import write_demo
from ._results import (
    Backtest,
    Exposure,
    Fit,
    Ledger,
    Marking,
    Parameters,
    Prudence,
    Review,
    Risk,
    Solution,
    Verification,
)
from ._simulation import Part, Simulation

__all__ = [
    "Backtest",
    "CurvesmithError",
    "CurvesmithWarning",
    "Desk",
    "Exposure",
    "Fit",
    "Ledger",
    "Marking",
    "Parameters",
    "Part",
    "Prudence",
    "Review",
    "Risk",
    "Simulation",
    "Solution",
    "Verification",
    "__version__",
    "read_ledger",
    "write_demo",
]
