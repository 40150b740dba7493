"""D6: telling a counterparty that a net has changed in gates that have not opened."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from market.operations.feed.notifications import Notice
from trades.rules.deals.changes import Difference
from trades.rules.deals.state import Pair


def forewarnings(differences: Iterable[Difference], opened_at: Mapping[Pair, datetime]) -> Iterator[Notice]:
    """For one deal, one notice to each counterparty. It says only what that SC can read in its positions."""
    by_pair = defaultdict(list)
    for difference in differences:
        deal, terms = difference.deal, difference.deal.terms
        if dates := difference.unopened_dates(opened_at[terms.pair]):
            what = " ".join(filter(None, (terms.market, terms.product, terms.name or terms.location)))
            item = {
                "counterparty": deal.sc_id,
                "market": terms.market,
                "product": terms.product,
                "location": terms.location,
                "name": terms.name,
                "from_date": dates[0].isoformat(),
                "to_date": dates[-1].isoformat(),
                "message": f"{deal.sc_id}'s net of {what} with you has changed between {dates[0]} and {dates[-1]}.",
            }
            by_pair[deal.sc_id, deal.counterparty].append(item)
    for (sc_id, counterparty), items in by_pair.items():
        headline = f"{sc_id}'s net with you has changed in gates that have not opened. See your positions (D6)."
        yield Notice(counterparty, "forewarning", headline, items)
