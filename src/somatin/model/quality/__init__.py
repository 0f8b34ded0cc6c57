"""How far each site's reads can be trusted."""

from somatin.model.quality.trust import Quality, assess_quality, with_trust

__all__ = ["Quality", "assess_quality", "with_trust"]
