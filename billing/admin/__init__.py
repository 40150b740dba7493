from billing.admin import disputes, invoices, statements

__all__ = ["disputes", "invoices", "statements"]
