"""``markers`` follows no source, so it has no claims to judge."""

from eegnb.stats.verdicts import Claim

CLAIMS: tuple[Claim, ...] = ()
