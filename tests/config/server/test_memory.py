"""A web process lets go of a large request."""

import gc
import sys
import weakref

import pytest

from config.server import memory


class Response:
    """Like DRF's, it is part of a cycle."""

    def __init__(self, size):
        self.body = b"x" * size
        self.view = {"response": self}
        self.is_closed = False

    def __iter__(self):
        yield self.body[:1]

    def close(self):
        self.is_closed = True


@pytest.mark.skipif(sys.platform != "linux", reason="It reads its size from /proc.")
@pytest.mark.parametrize(("size", "is_freed"), [(100, False), (50_000_000, True)], ids=["small", "large"])
def test_only_a_request_that_made_the_process_grow_pays_for_a_collection(db, monkeypatch, request, size, is_freed):
    monkeypatch.setattr(memory, "_resting_bytes", sys.maxsize)
    gc.disable()
    request.addfinalizer(gc.enable)
    reply = memory.Reply()
    reply.response = Response(size)
    response = weakref.ref(reply.response)
    assert list(reply) == [b"x"]
    reply.close()
    assert (response() is None) == is_freed
    assert is_freed or response().is_closed
