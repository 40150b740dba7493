from costs.admin import tables

__all__ = ["tables"]
