"""Tests of `gsim_wrappers.validation`."""
