"""The release zip and a clone, as committed, each in a clean Home Assistant."""

import asyncio
import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

from demo.configuration import DOMAIN, ROOT, Configuration

from .checks import check_main_job, complaints
from .installation import clean_home_assistant
from .running import run_demo


def clone(directory: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", ROOT.as_uri(), directory], check=True)
    return directory


def release(checkout: Path, *arguments: str, **options) -> subprocess.CompletedProcess[str]:
    command = [checkout / "scripts" / "release", *arguments]
    return subprocess.run(command, capture_output=True, text=True, **options)


def build_zip(checkout: Path, **options) -> Path:
    return Path(release(checkout, check=True, **options).stdout.strip())


@pytest.fixture
def checkout(tmp_path: Path) -> Path:
    return clone(tmp_path / "checkout")


def install_zip(checkout: Path, target: Path) -> None:
    with zipfile.ZipFile(build_zip(checkout)) as archive:
        archive.extractall(target)


def install_clone(checkout: Path, target: Path) -> None:
    shutil.copytree(checkout / "custom_components" / DOMAIN, target)


def packages(python: Path) -> set[str]:
    found = python.parent.parent.glob("lib/*/site-packages/*.dist-info")
    return {path.stem for path in found}


@pytest.mark.usefixtures("namespace")
@pytest.mark.parametrize("install", [install_zip, install_clone], ids=["zip", "clone"])
async def test_a_clean_installation_does_the_main_job(install, checkout, tmp_path):
    configuration = Configuration(tmp_path / "config")
    configuration.prepare()
    install(checkout, configuration.integration)
    shutil.rmtree(checkout)
    launcher = clean_home_assistant(tmp_path / "environment")
    before = packages(launcher.python)

    async with run_demo(configuration.path, launcher=launcher) as demo:
        await asyncio.gather(*(check_main_job(demo, name) for name in demo.chargers))

    assert complaints(demo.process.log) == []
    assert not configuration.integration.is_symlink()
    after = packages(launcher.python)
    assert before <= after, "nothing of Home Assistant's own was replaced"
    assert {"msgpack", "pymodbus"} <= {name.partition("-")[0] for name in after - before}


def test_the_zip_holds_the_integration_at_its_top(checkout):
    integration = checkout / "custom_components" / DOMAIN
    files = [path for path in integration.rglob("*") if path.is_file()]
    expected = {path.relative_to(integration).as_posix(): path.read_bytes() for path in files}
    expected["LICENSE"] = (checkout / "LICENSE").read_bytes()
    (integration / "stray.txt").write_text("never committed")

    path = build_zip(checkout)

    assert path.name == "go_echarger.zip"
    with zipfile.ZipFile(path) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == expected
    assert {"__init__.py", "manifest.json", "brand/icon.png"} <= expected.keys()


def test_the_zip_is_reproducible(checkout, tmp_path):
    other = shutil.copytree(checkout, tmp_path / "other", copy_function=shutil.copy)
    first = build_zip(checkout)
    second = build_zip(other, umask=0o077, env={**os.environ, "TZ": "Pacific/Auckland"})
    assert first != second
    assert first.read_bytes() == second.read_bytes()
    with zipfile.ZipFile(first) as archive:
        assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}


def test_only_the_manifests_version_can_be_released(checkout):
    manifest = checkout / "custom_components" / DOMAIN / "manifest.json"
    version = json.loads(manifest.read_text())["version"]

    refused = release(checkout, "--tag", "v0.0.0")
    assert refused.returncode == 1
    assert f"manifest.json has version {version}" in refused.stderr
    assert not (checkout / "dist").exists()

    assert release(checkout, "--tag", f"v{version}").returncode == 0
