"""hacs.json, the manifest and the brand folder, by the rules in Home Assistant's own code."""

import json
import tomllib
from pathlib import Path

import pytest
from homeassistant import components
from homeassistant.components.brands.const import ALLOWED_IMAGES
from homeassistant.components.marketplace.repositories.base import RepositoryManifest
from homeassistant.components.marketplace.repositories.integration import (
    _check_loadable_manifest,
    _validated_domain,
)
from homeassistant.components.marketplace.utils.validate import (
    INTEGRATION_MANIFEST_VALUES,
    REPOSITORY_MANIFEST_VALUES,
    valid_ref,
)
from PIL import Image

from demo.configuration import ROOT

from .installation import INTEGRATION, manifest

HACS = json.loads((ROOT / "hacs.json").read_text())


@pytest.mark.parametrize("key", HACS)
def test_hacs_json_value_is_known_and_valid(key):
    assert REPOSITORY_MANIFEST_VALUES[key](HACS[key]) == HACS[key]


def test_hacs_json_asks_for_the_release_zip():
    repository = RepositoryManifest.from_dict(HACS)
    assert repository.name == manifest()["name"]
    assert repository.zip_release
    assert repository.filename.endswith(".zip")


def test_minimum_home_assistant_is_the_oldest_one_tested():
    packages = tomllib.loads((ROOT / "uv.lock").read_text())["package"]
    locked = [package["version"] for package in packages if package["name"] == "homeassistant"]
    oldest = min(locked, key=lambda version: [int(part) for part in version.split(".")])
    assert HACS["homeassistant"] == oldest


@pytest.mark.parametrize("key", INTEGRATION_MANIFEST_VALUES)
def test_manifest_value_is_valid(key):
    value = manifest()[key]
    assert INTEGRATION_MANIFEST_VALUES[key](value) == value


def test_manifest_is_installable():
    domain = _validated_domain(manifest()["domain"])
    _check_loadable_manifest(INTEGRATION, domain)
    valid_ref(f"v{manifest()['version']}")
    # The marketplace takes the first folder it finds.
    found = [path.parent.name for path in INTEGRATION.parent.glob("*/manifest.json")]
    assert found == [domain]
    assert not (Path(components.__file__).parent / domain).exists()


@pytest.mark.parametrize(("name", "size"), [("icon.png", 256), ("icon@2x.png", 512)])
def test_brand_icon(name, size):
    assert name in ALLOWED_IMAGES
    with Image.open(INTEGRATION / "brand" / name) as icon:
        assert (icon.format, icon.mode, icon.size) == ("PNG", "RGBA", (size, size))
        assert icon.getbbox() == (0, 0, size, size), "no empty margin"
