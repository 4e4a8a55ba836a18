"""Tests of `gsim_wrappers.gsims`."""
