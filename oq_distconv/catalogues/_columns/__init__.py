"""Which column of a catalogue holds what, and in which unit."""
