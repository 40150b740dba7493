from tests.admin.conftest import analyst, auditor, operator
from tests.api.conftest import alfa, beta, early, nosy, staff

__all__ = ["alfa", "analyst", "auditor", "beta", "early", "nosy", "operator", "staff"]
