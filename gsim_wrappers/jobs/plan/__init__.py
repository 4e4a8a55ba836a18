"""Deciding what is to be done to each source, and why."""
