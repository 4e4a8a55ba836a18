"""Earthquake catalogues and flatfiles: finding their columns, and adding distances to them.

`headers` and `_columns` find the columns, `reading` gets numbers out of the cells, and `inputs`
chooses each row's earthquake and distance, with `_magnitudes` and `_mechanisms`. `distances`
computes the new columns, or `planes` with `_azimuths`, and `writing` adds them. `_estimates` guards
against an estimate that the file could replace or refute. `_ruptures` and `_sites` gather what a
ground-motion model reads.
"""
