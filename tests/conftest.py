import os
import signal

for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ[name] = "1"
# A script's background job inherits SIGINT as ignored, and would pass that on to the commands that we interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test works in its own empty folder, and never sees the user's cache of tables."""
    monkeypatch.setenv("LINFACT_DATA", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
