"""Which records a wrapper works on, and their geometry."""
