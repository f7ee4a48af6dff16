"""The audit of a system's typed credits."""

from esom.accounting.audit.report import Audit, Finding, audit

__all__ = ["Audit", "Finding", "audit"]
