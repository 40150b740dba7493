from tests.admin.conftest import operator
from tests.api.conftest import alfa, beta, early, staff

__all__ = ["alfa", "beta", "early", "operator", "staff"]
