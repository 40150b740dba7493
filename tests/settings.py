"""The product's settings, kept away from any real installation.

The suite runs on SQLite unless TEST_DATABASE_URL names a PostgreSQL server on which it may create databases.
"""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="intersc-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("INTERSC_") or name in ("DATABASE_URL", "REDIS_URL")]:
    del os.environ[_name]
os.environ.update(INTERSC_HOME=_home, INTERSC_SANDBOX="1", DATABASE_URL=os.environ.get("TEST_DATABASE_URL", ""))

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES  # noqa: E402

# A file and not memory, so that threads and live servers share it.
_name = f"test_intersc_{os.getpid()}" if os.environ["DATABASE_URL"] else f"{_home}/test.sqlite3"
DATABASES["default"].update(TEST={"NAME": _name}, CONN_MAX_AGE=0)
WHITENOISE_AUTOREFRESH = True  # Or each new test client would list every static file.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
