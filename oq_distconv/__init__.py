"""Distance conversions and ground-motion corrections, independent of the OpenQuake engine.

Arrays in, arrays out; distances in km and angles in degrees.
"""

__version__ = "0.4.0"
