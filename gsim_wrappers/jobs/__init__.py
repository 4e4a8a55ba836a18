"""Whole hazard models, from Python: read, check, rewrite, run and report."""
