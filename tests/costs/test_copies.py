from datetime import date

from costs.rules.copies import explained_figures

# As the first release with reference costs stores it. Later ones must go on reading it.
COPY = {
    "data": {
        "resource_id": "STEAM",
        "sc_id": "ALFA",
        "pnode": "",
        "terms": {"fuel": "GAS", "fuel_region": "7", "vom_startup": "5.000000000"},
        "units": [
            {
                "configuration": "",
                "pmin_mw": "50.00",
                "pmax_mw": "200.00",
                "terms": {},
                "heat_curve": [],
                "start_up_curve": [
                    {
                        "cooling_minutes": 0,
                        "startup_minutes": None,
                        "fuel_mmbtu": "100.000000000",
                        "aux_mwh": "0E-9",
                        "startup_cost": None,
                    }
                ],
            }
        ],
        "transitions": [],
    },
    "prices": {
        "indices": [{"index": "GAS", "name": "7", "value": "4.000000000", "trade_date": "2026-07-01"}],
        "closes": {"7": {"2026-06-01": "3.000000000"}},
    },
    "lmps": None,
    "figures": [
        {
            "configuration": "",
            "component": "START_UP",
            "segment": "1",
            "cooling_minutes": 0,
            "from_mw": None,
            "to_mw": None,
            "cost": 405_00,
            "generated_bid": 405_00,
            "default_bid": 506_25,
            "registered_cap": 457_50,
            "lacks": [],
        }
    ],
}


def test_a_stored_copy_is_read_with_its_arithmetic():
    (figure,) = explained_figures(COPY, date(2026, 7, 15), "RTM")
    assert (figure["default_bid"], figure["registered_cap"]) == ("506.25", "457.50")
    assert figure["explanation"].startswith("Cost: fuel $400.00 + O&M $5.00 = $405.00.")
