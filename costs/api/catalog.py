"""The group of routes for reference costs."""

from market.api.catalogs import Group

GROUPS = (Group(34, "reference-costs", "Start-up, minimum load and transition costs, and default energy bids."),)
