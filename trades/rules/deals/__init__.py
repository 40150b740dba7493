"""D1-D7: deals, which only make their own SC's sides."""
