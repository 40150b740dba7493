"""Speed at the real market's size, against a floor measured in the same run. docs/performance.md has the method."""
