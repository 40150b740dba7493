"""The edges of the rules: limits, ties and rare branches that the tests of each app pass by."""
