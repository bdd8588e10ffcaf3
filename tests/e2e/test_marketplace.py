"""hacs.json, the manifest and the brand folder, by the rules in Home Assistant's own code."""

import asyncio
import json
import subprocess
import tomllib
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from homeassistant import components
from homeassistant.components.brands.const import ALLOWED_IMAGES
from homeassistant.components.marketplace.repositories.base import RepositoryManifest
from homeassistant.components.marketplace.repositories.integration import (
    IntegrationRepository,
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


def test_hacs_json_names_the_integration_and_offers_the_default_branch():
    repository = RepositoryManifest.from_dict(HACS)
    assert repository.name == manifest()["name"]
    assert not repository.hide_default_branch


async def test_the_marketplace_downloads_from_a_repository_without_a_release(tmp_path):
    command = ["git", "archive", "--format=zip", "--prefix=repository-main/", "HEAD"]
    branch = await asyncio.to_thread(subprocess.check_output, command, cwd=ROOT)

    async def github(file, **_):
        return branch if str(file).endswith("/archive/refs/heads/main.zip") else None

    marketplace = MagicMock(async_download_file=github)
    marketplace.core.config_path = str(tmp_path)
    marketplace.hass.async_add_executor_job = asyncio.to_thread
    repository = IntegrationRepository(marketplace, "owner/repository")
    repository.repository_manifest = RepositoryManifest.from_dict(HACS)
    repository.data.default_branch = "main"
    repository.data.domain = INTEGRATION.name
    repository.content.path.remote = f"custom_components/{INTEGRATION.name}"
    repository.content.path.local = repository.localpath
    repository.ref = repository.version_to_install()

    await repository._async_download_version(repository.ref)

    assert repository.validate.errors == []
    installed = tmp_path / "custom_components" / INTEGRATION.name
    _check_loadable_manifest(installed, INTEGRATION.name)
    assert (installed / "translations" / "en.json").is_file()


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
