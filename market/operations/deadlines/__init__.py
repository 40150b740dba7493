"""Times of receipt, and whether a close may run yet."""
