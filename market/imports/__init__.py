"""The kinds of file that `market` loads, in dependency order."""

from market.imports import grdt, hourly, locations, oasis, reference, regions, settings

REFERENCE = (
    reference.COORDINATORS,
    locations.IMPORTER,
    grdt.TEMPLATE,
    reference.RESOURCES,
    reference.RAMP_RATES,
    regions.IMPORTER,
)
IMPORTERS = (*REFERENCE, settings.IMPORTER, oasis.NODE_MAP, oasis.PRICES, hourly.RATES, hourly.BIDS, hourly.SCHEDULES)
VERSIONED_KINDS = (reference.RESOURCE_SUBJECT, reference.RAMP_SUBJECT, regions.REGION_SUBJECT)
