"""The Home Assistant configuration directory that the demo runs in."""

import json
import socket
from pathlib import Path
from typing import Any

from .errors import DemoError

DOMAIN = "go_echarger"
LOOPBACK = "127.0.0.1"
FORECAST_DOMAIN = "demo_forecast"
HISTORY_DOMAIN = "demo_history"
ROOT = Path(__file__).resolve().parent.parent

# No default_config, whose discovery scans the local network.
CONFIGURATION_YAML = """\
config:
demo_history:
energy:
history:
logbook:
schedule:
automation: !include automations.yaml
script: !include scripts.yaml
logger:
  default: warning
  logs:
    # These only miss system libraries for cameras, of which there are none.
    haffmpeg: critical
    homeassistant.components.camera.img_util: critical
"""

# An enabled marketplace calls its server at every start.
DISABLED_MARKETPLACE = {
    "entry_id": "marketplace",
    "domain": "marketplace",
    "title": "Marketplace",
    "version": 1,
    "data": {},
    "source": "system",
    "disabled_by": "user",
}


def free_port() -> int:
    """Return a loopback port that nothing listens on."""
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


class Configuration:
    """A directory that is filled on first use, and keeps what was done in it afterwards."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.integration = self.path / "custom_components" / DOMAIN
        self.home = self.path / "demo-home.json"
        # It also marks the directory as the demo's.
        self._ports = self.path / "demo-ports.json"

    @property
    def has_run(self) -> bool:
        """Whether Home Assistant has been started here."""
        return (self.path / ".HA_VERSION").exists()

    @property
    def predates_battery(self) -> bool:
        """Whether an earlier release of the demo set it up, with a site that knows no battery."""
        return f"{HISTORY_DOMAIN}:" not in (self.path / "configuration.yaml").read_text()

    def prepare(self) -> None:
        """Fill a new or empty directory. Refuse one that may be someone's real configuration."""
        if self._ports.exists():
            return
        if self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir())):
            raise DemoError(f"{self.path} is not the demo's. Choose a new or empty directory.")
        self.integration.parent.mkdir(parents=True)
        (self.path / ".storage").mkdir()
        (self.path / "configuration.yaml").write_text(CONFIGURATION_YAML)
        (self.path / "automations.yaml").write_text("[]\n")
        (self.path / "scripts.yaml").write_text("{}\n")
        self.store("core.config_entries", 1, {"entries": [DISABLED_MARKETPLACE]})
        # Only the user is left to create. The core_config step would add online services.
        self.store("onboarding", 4, {"done": ["core_config", "analytics", "integration"]})
        self._ports.write_text("{}")

    def link_checkout(self) -> None:
        """Run the integration from this checkout, unless a copy has been installed."""
        if self.integration.is_symlink():
            self.integration.unlink()
        if not self.integration.exists():
            self.integration.symlink_to(ROOT / "custom_components" / DOMAIN)
        for domain in (FORECAST_DOMAIN, HISTORY_DOMAIN):
            link = self.integration.with_name(domain)
            link.unlink(missing_ok=True)
            link.symlink_to(ROOT / "demo" / domain)

    def listen_on(self, port: int) -> None:
        """Bind Home Assistant to loopback for good.

        The same in YAML would be a trial, which reverts to all addresses after five minutes.
        """
        self.store("http", 1, {"server_host": [LOOPBACK], "server_port": port})

    def port_for(self, name: str) -> int:
        """Return a server's port: the same in every run, since config entries remember it."""
        ports = json.loads(self._ports.read_text())
        while name not in ports:
            if (port := free_port()) not in ports.values():
                ports[name] = port
        self._ports.write_text(json.dumps(ports))
        return ports[name]

    def store(self, key: str, version: int, data: dict[str, Any], minor: int = 1) -> None:
        """Write a file in .storage. An early, short format is completed by migrating."""
        store = {"version": version, "minor_version": minor, "key": key, "data": data}
        (self.path / ".storage" / key).write_text(json.dumps(store))
