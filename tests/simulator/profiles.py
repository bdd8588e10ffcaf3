"""The hardware and firmware combinations that can be simulated."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    """One model with one firmware. Most quirks follow from the firmware's number."""

    name: str
    firmware: str
    device_type: str | None = None
    """The `typ` key. Hardware V1 and V2 have none."""
    max_current: int = 32
    temperature_sensors: int = 2
    """Entries in `tma`."""
    subtype: str | None = None
    """The `styp` key, which tells a PRO from a CORE."""

    @property
    def version(self) -> float:
        return float(self.firmware)

    @property
    def old(self) -> bool:
        """Hardware V1 or V2: API v1 only, and settings in memory that wears out."""
        return self.device_type is None

    @property
    def phoenix(self) -> bool:
        """A PRO or a CORE."""
        return self.device_type == "go-eCharger_Phoenix"

    @property
    def core(self) -> bool:
        return self.subtype == "core_cable"


PROFILES = {
    profile.name: profile
    for profile in (
        Profile("033", "033", temperature_sensors=4),
        Profile("041", "041.0", temperature_sensors=0),
        Profile("042", "042.0", temperature_sensors=6),
        Profile("v3_legacy", "051.3", "go-eCharger", max_current=16),
        Profile("v3_beta", "055.5", "go-eCharger", max_current=16),
        Profile("v3", "055.7", "go-eCharger", max_current=16),
        Profile("gemini", "60.2", "go-eCharger_V4"),
        Profile("gemini_2", "59.4", "go-eCharger_V5"),
        Profile("core", "60.5", "go-eCharger_Phoenix", subtype="core_cable"),
        Profile("pro", "60.5", "go-eCharger_Phoenix", subtype="pro_cable"),
    )
}
