from compliance.admin import certification, claims, inputs, regulation, rescission, verification

__all__ = ["certification", "claims", "inputs", "regulation", "rescission", "verification"]
