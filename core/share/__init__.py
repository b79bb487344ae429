"""The maximin share: the least cost of the costliest bundle, over all ways to split the chores."""

from .solve import DEFAULT_STEPS, Share, maximin_share, maximin_shares

__all__ = ["DEFAULT_STEPS", "Share", "maximin_share", "maximin_shares"]
