from billing.admin import disputes, invoices, obligations, statements

__all__ = ["disputes", "invoices", "obligations", "statements"]
