"""Tests of the manual and the demos."""
