"""Keeps released names working after they move. `table` lists them, and `hook` serves them."""
