"""Faults of recordings and confounds of cohorts, found from the signals, with their remedies."""

from eegnb.audit._brief import Brief
from eegnb.audit.cohort import Audit, audit
from eegnb.audit.findings import Finding
from eegnb.audit.remedies import apply_remedies

__all__ = ["Audit", "Brief", "Finding", "apply_remedies", "audit"]
