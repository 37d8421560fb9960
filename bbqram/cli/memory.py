"""To be removed once `own_redis.py` imports the reader of limits itself."""

from bbqram.system.limits import usable_memory

__all__ = ["usable_memory"]
