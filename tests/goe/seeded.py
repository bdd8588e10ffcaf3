"""Hypothesis settings that give the same examples on every run.

FUZZ_EXAMPLES=20000 makes a long run of it.
"""

import os

from hypothesis import HealthCheck, settings

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "300")),
    suppress_health_check=list(HealthCheck),
)
