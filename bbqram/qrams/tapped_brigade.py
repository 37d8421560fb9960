"""A bucket brigade whose cells hang from the routers of their own level, so that every query enters at the root.

A flipped router stays flipped. Where each level's cells lie under a subtree of their own, an entry depends on k²/2
routers; here it depends on k, and a fault spoils the same entries in every query. The gate counts are the same.
"""

from bbqram.qrams.bucket_brigade import BucketBrigade


class TappedBrigade(BucketBrigade):
    enters_at_root = True
