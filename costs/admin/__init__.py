from costs.admin import audits, reference_requests, tables

__all__ = ["audits", "reference_requests", "tables"]
