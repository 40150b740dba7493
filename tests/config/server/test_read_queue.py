"""Whose read goes next."""

import asyncio
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from config.server.front.read_queue import Length, ReadQueue

SC_IDS = st.sampled_from(["ALFA", "BETA", "GAMA", "NOSY"])


def play(reads, threads=7):
    """All are asked for at once, and the oldest under way ends first. Returns what is under way as each starts."""

    async def scene():
        queue, under_way, seen = ReadQueue(threads, workers=2), [], []

        async def one(read):
            async with queue.take(*read):
                under_way.append(read)
                seen.append(list(under_way))
                await asyncio.sleep(0)
                under_way.remove(read)

        await asyncio.gather(*map(one, reads))
        return seen

    return asyncio.run(scene())


@given(st.lists(st.tuples(SC_IDS, st.sampled_from(Length)), max_size=40))
def test_every_read_is_served_and_nobody_takes_more_than_a_share(reads):
    seen = play(reads)
    assert Counter(under_way[-1] for under_way in seen) == Counter(reads)
    for under_way in seen:
        exports = [read for read in under_way if read[1] is not Length.SHORT]
        assert len(under_way) <= 7
        assert max(Counter(sc_id for sc_id, _ in under_way).values()) <= 4
        assert len(set(exports)) == len(exports)
        assert max(Counter(length for _, length in exports).values(), default=0) <= 2


def test_an_sc_that_comes_late_goes_before_the_backlogs_of_others():
    reads = [(sc_id, Length.SHORT) for sc_id in ["ALFA"] * 20 + ["BETA"] * 20 + ["GAMA", "NOSY"]]
    started = [under_way[-1][0] for under_way in play(reads)]
    assert started[:8] == ["ALFA"] * 4 + ["BETA"] * 2 + ["GAMA", "NOSY"]
