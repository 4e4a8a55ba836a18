"""The parts of `compare`: its models, sites, runs and page."""
