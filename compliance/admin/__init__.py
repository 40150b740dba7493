from compliance.admin import certification, claims, inputs, outages, regulation, rescission, verification

__all__ = ["certification", "claims", "inputs", "outages", "regulation", "rescission", "verification"]
