from tests.api.conftest import alfa, beta, early, gama

__all__ = ["alfa", "beta", "early", "gama"]
