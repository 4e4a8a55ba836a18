"""Which column of a catalogue holds what.

`words` splits a header into words and a unit, `forms` says which words name which quantity,
`cells` reads a column in km or degrees, `layout` picks one file's columns, and `header_line`
finds the line that names them.
"""
