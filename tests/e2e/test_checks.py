"""The log check finds what it is there to find."""

import pytest

from .checks import complaints

START = "2026-12-01 10:00:00.000+00:00"
HARMLESS = (
    f"{START} WARNING (SyncWorker_0) [homeassistant.loader] We found a custom integration"
    " go_echarger which has not been tested by Home Assistant. This component might cause\n"
    f"{START} WARNING (MainThread) [aiohttp_fast_zlib] zlib_ng and isal are not available\n"
)


@pytest.mark.parametrize(
    "record",
    [
        "ERROR (MainThread) [homeassistant] Error doing job: Task exception was never retrieved",
        "WARNING (MainThread) [homeassistant.util.loop] Detected blocking call to open inside the"
        " event loop by custom integration 'go_echarger' at custom_components/go_echarger/a.py",
        "WARNING (MainThread) [homeassistant.const] The deprecated constant A was used from"
        " go_echarger. It will be removed in HA Core 2027.6",
        "WARNING (MainThread) [py.warnings] DeprecationWarning: gone soon\n"
        '  File "/config/custom_components/go_echarger/sensor.py", line 1',
    ],
)
def test_a_complaint_is_found_among_harmless_records(record):
    assert complaints(f"{HARMLESS}{START} {record}\n{HARMLESS}") == [f"{START} {record}\n"]
