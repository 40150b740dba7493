from costs.admin import audits, reference_requests, tables, use_limits, use_requests

__all__ = ["audits", "reference_requests", "tables", "use_limits", "use_requests"]
