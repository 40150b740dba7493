from costs.queries.figures import reference_costs

__all__ = ["reference_costs"]
