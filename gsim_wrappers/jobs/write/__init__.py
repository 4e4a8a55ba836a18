"""Writing a copy of a job that follows a plan."""
