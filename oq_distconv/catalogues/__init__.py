"""Earthquake catalogues and flatfiles: finding their columns, and adding distances to them.

`headers` and `_columns` find the columns, `reading` gets numbers out of the cells, and `inputs`
chooses each row's earthquake and distance, with `_magnitudes` and `_mechanisms`. `distances`
computes the new columns, or `planes` with `_azimuths` and `_sides`, and `writing` adds them.
`_unused` and `_reach` guard against an estimate that the file itself could replace or refute.
"""
