"""OpenQuake GSIMs that wrap any ground-motion model.

Every Python start imports this module (see `hook`), so it loads nothing until a class is
asked for: `from gsim_wrappers import RuptureEnsembleGMPE`.
"""


def __getattr__(name: str) -> object:
    if name.endswith("GMPE"):
        from . import gsims

        return getattr(gsims, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
