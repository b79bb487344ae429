"""The maximin share: the least cost of the costliest bundle, over all ways to split the chores."""

from .solve import Share, maximin_share, maximin_shares

__all__ = ["Share", "maximin_share", "maximin_shares"]
