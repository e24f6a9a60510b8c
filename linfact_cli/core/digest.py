"""Stable digests, for random streams and for telling stale results from current ones."""

import hashlib
import json


def digest(*parts: object) -> str:
    """The same for equal JSON values, on any machine and in any process."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]
