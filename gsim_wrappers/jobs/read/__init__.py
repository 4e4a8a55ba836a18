"""Reading a job as its author wrote it."""
