"""The name under which scripts modelled on the released `demos/show.py` import `jobs.runs`."""

from ..jobs.runs import EngineError, Run, Scratch

__all__ = ["EngineError", "Run", "Scratch"]
