"""How much of a car's 3 kW passes for sun, while the grid power stays the same."""

from math import inf

from custom_components.go_echarger.smart_charging.decisions.estimates.probes import (
    DownProbe,
    probe_down,
)

from ..build import case, table


@table(
    case("0 is trusted for a while", inf, grid_w=100, seconds=59),
    case("then the probe begins", 3000, grid_w=100, seconds=60),
    case("and fades over five paces", 1500, grid_w=0, seconds=60 + 75),
    case("export needs no probe", inf, grid_w=-101, seconds=99),
)
def test_probing_down(given, expected):
    probe = DownProbe()
    for now in range(given["seconds"] + 1):
        probe = probe_down(probe, now, given["grid_w"], drawn_w=3000, wait_s=60)
    assert probe.believed_w(pace_s=30) == expected
