from market.admin import change_requests, inputs, records, reference, running

__all__ = ["change_requests", "inputs", "records", "reference", "running"]
