"""Disaggregation and conditional spectra, from the records that a wrapped run has stored."""
