"""The engine's records and log, as a GSIM can see them."""
