"""Tests of `gsim_wrappers.jobs`."""
