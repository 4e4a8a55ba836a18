"""Contexts, jobs and runs that the tests share."""
