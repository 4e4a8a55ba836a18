"""What the wrappers read from the engine's internals, and the proofs that it still works."""
