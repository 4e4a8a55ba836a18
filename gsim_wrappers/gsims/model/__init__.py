"""The wrapped GMM: building it, trying it out and calling it."""
