"""The ruptures and weights that stand for each record."""
