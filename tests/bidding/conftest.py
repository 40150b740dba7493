from tests.admin.conftest import auditor, operator
from tests.api.conftest import alfa, beta, early, nosy, staff

__all__ = ["alfa", "auditor", "beta", "early", "nosy", "operator", "staff"]
