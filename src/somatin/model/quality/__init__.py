"""How far each site's reads can be trusted."""

from somatin.model.quality.trust import Quality, assess_quality

__all__ = ["Quality", "assess_quality"]
