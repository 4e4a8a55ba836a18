"""Earthquake catalogues and flatfiles: finding their columns, and adding distances to them.

`headers` lists the column names, `reading` gets numbers out of the cells, `inputs` chooses each
row's earthquake and distance, `distances` computes the new columns, and `writing` adds them.
"""
