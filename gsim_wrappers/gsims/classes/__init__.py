"""The GSIM classes, each with the core object that does its work."""
