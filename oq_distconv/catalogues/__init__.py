"""Earthquake catalogues and flatfiles: finding their columns, and adding distances to them.

`headers` lists the well-known columns, `reading` gets numbers out of the cells, and `inputs`
chooses each row's earthquake and distance. `distances` or `planes` computes the new columns, and
`writing` adds them. Distances are in km and angles in degrees.
"""
