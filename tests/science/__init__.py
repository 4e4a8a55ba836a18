"""Tests of `oq_distconv`."""
