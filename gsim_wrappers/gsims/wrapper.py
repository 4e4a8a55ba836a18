"""The base class of all wrappers, for users who add one."""

from .classes.wrapper import TOTAL_ONLY, Wrapper

__all__ = ["TOTAL_ONLY", "Wrapper"]
