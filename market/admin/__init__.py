from market.admin import inputs, records, reference, running

__all__ = ["inputs", "records", "reference", "running"]
