"""Checking a job, comparing its runs, and reporting on them."""
