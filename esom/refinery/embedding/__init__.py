"""The plant inside an energy system, as a plug-in."""

from esom.refinery.embedding.plugin import RefineryPlugin, service_technologies
from esom.refinery.embedding.site import attach

__all__ = ["RefineryPlugin", "attach", "service_technologies"]
