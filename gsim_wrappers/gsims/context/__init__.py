"""The engine's records and job, as a GSIM can see them."""
