"""The simulated clock, and the reports that a replay leaves."""
