"""What the settings of a job mean for its wrappers."""
