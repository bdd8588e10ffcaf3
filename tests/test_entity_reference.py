"""docs/entities.md against the codecs, the platforms and the running integration."""

import json
import re

import pytest

from custom_components.go_echarger import (
    sensor_table,
)
from custom_components.go_echarger.goe.codecs import api_v1, api_v2, grid_operator, modbus
from custom_components.go_echarger.goe.codecs.registers import REGISTERS
from custom_components.go_echarger.goe.model import LIVE_FIELDS, ChargerState

from .descriptions import DESCRIPTIONS
from .project import ROOT

PAGE = ROOT / "docs" / "entities.md"
SPEC = ROOT.parent / "shared" / "specs" / "api-v1-additions.de.txt"
NAMES = json.loads((ROOT / "custom_components/go_echarger/translations/en.json").read_text())
CODECS = (api_v1.CODEC, api_v2.CODEC, modbus.CODEC, grid_operator.CODEC)


def fields_read_by(description):
    """Watch which fields of the state a description looks at."""
    if hasattr(description, "setting"):
        return {description.setting.value}
    seen = set()

    class Watched:
        def __getattr__(self, name):
            seen.add(name)

    description.value_fn(Watched())
    if attributes_fn := getattr(description, "attributes_fn", None):
        attributes_fn(Watched())
    return seen


def keys_behind(description, codec):
    """Return the wire keys that an entity's value depends on."""
    fields = fields_read_by(description)
    return {key for row in codec.rows if fields & row.read({}).keys() for key in row.keys}


def documented():
    rows = re.findall(r"^\| `(\w+\.\w+)` \|(.*)\|$", PAGE.read_text(), re.MULTILINE)
    return {name: [cell.strip() for cell in cells.split("|")] for name, cells in rows}


def test_the_page_lists_every_entity_with_its_name_and_default():
    rows = documented()
    assert rows.keys() == DESCRIPTIONS.keys()
    for name, description in DESCRIPTIONS.items():
        platform, key = name.split(".")
        default = "on" if description.entity_registry_enabled_default else "off"
        assert rows[name][:2] == [NAMES["entity"][platform][key]["name"], default], name


def test_each_listed_key_is_one_that_the_entity_depends_on():
    by_address = {}
    for key, register in REGISTERS.items():
        measured = re.fullmatch(r"[uipf][123n]|p", key)
        by_address.setdefault(str(register.address), set()).add("nrg" if measured else key)
    for name, cells in documented().items():
        if name.startswith("button."):
            continue
        for codec, cell in zip(CODECS, cells[2:], strict=True):
            behind = keys_behind(DESCRIPTIONS[name], codec)
            for key in re.findall(r"`(\w+)", cell):
                assert (by_address[key] if codec is modbus.CODEC else {key}) & behind, (name, key)


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize(
    ("profile", "via", "column"),
    [
        ("042", "local_http", 2),
        ("041", "cloud", 2),
        ("gemini", "local_http", 3),
        ("042", "modbus", 4),
        ("gemini", "modbus", 4),
        ("041", "grid_operator", 5),
    ],
)
async def test_each_entity_that_a_connection_gives_is_listed_for_it(lab, profile, via, column):
    rig = await lab.add(profile, via)
    rows = documented()
    ours = {f"{entry.domain}.{key}" for key, entry in rig.entities.items()} & rows.keys()
    assert len(ours) > 15
    assert [name for name in ours if not rows[name][column]] == []


def test_keys_are_unique_across_platforms():
    keys = [name.split(".")[1] for name in DESCRIPTIONS]
    assert len(keys) == len(set(keys))


def test_only_entities_marked_live_read_live_fields():
    """The others are not looked at while only live fields change, and would go stale."""
    for name, description in DESCRIPTIONS.items():
        fields = fields_read_by(description)
        assert name.startswith("button.") or fields <= vars(ChargerState()).keys(), name
        assert {getattr(description, "live", None)} == (fields & LIVE_FIELDS or {None}), name


def test_no_energy_or_state_has_a_deadband():
    for description in sensor_table.DESCRIPTIONS:
        if description.device_class in ("energy", "enum"):
            assert not description.deadband, description.key


@pytest.mark.skipif(not SPEC.exists(), reason="The vendor's specification (../shared) is absent")
def test_every_parameter_of_api_v1_has_a_home():
    rows = re.findall(r"^[^\t\n]*\t([a-z0-9 ]+)\t(?:uint|String|array)", SPEC.read_text(), re.M)
    keys = {key for row in rows for key in row.split()}
    assert len(keys) > 90
    assert keys - set(re.findall(r"`(\w+)", PAGE.read_text())) == set()
