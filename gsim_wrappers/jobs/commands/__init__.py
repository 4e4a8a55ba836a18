"""The commands as functions, each from the path of a job to its result."""
