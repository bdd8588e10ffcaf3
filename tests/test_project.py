"""Rules that hold for the project as a whole."""

import ast
import json
import re
from pathlib import Path

import homeassistant
import pytest
import yaml

from custom_components.go_echarger import issues
from custom_components.go_echarger.checkup.findings import Finding
from custom_components.go_echarger.checkup.trial import Skipped
from custom_components.go_echarger.flows import forms
from custom_components.go_echarger.goe import errors
from custom_components.go_echarger.smart_charging.journal.entry import Actor, Entry, Event

from .descriptions import DESCRIPTIONS
from .project import ENGLISH, GERMAN, ROOT, SOURCE


def flat(tree, path=""):
    if not isinstance(tree, dict):
        return {path: tree}
    return {k: v for key, sub in tree.items() for k, v in flat(sub, f"{path}.{key}").items()}


def test_the_simulator_shares_no_code_with_the_integration():
    for path in (ROOT / "tests" / "simulator").glob("*.py"):
        assert "custom_components" not in path.read_text(), path


def test_the_lock_of_the_cards_checkers_holds_for_any_registry():
    packages = json.loads((ROOT / "package-lock.json").read_text())["packages"]
    assert "dependencies" not in packages.pop(""), "the cards themselves depend on nothing"
    assert all("integrity" in each and "resolved" not in each for each in packages.values())


def test_german_has_every_text_with_the_same_placeholders():
    english, german = flat(ENGLISH), flat(GERMAN)
    assert english.keys() == german.keys()
    for key, text in english.items():
        assert set(re.findall(r"{\w+}", text)) == set(re.findall(r"{\w+}", german[key])), key


def test_every_error_of_the_charger_has_a_text():
    keys = {
        kind.key
        for kind in vars(errors).values()
        if isinstance(kind, type) and hasattr(kind, "key")
    }
    for path in [
        *(SOURCE / "goe").rglob("*.py"),
        SOURCE / "flows/probe.py",
        SOURCE / "services.py",
    ]:
        for node in ast.walk(ast.parse(path.read_text())):
            name = getattr(getattr(node, "func", None), "id", "")
            if hasattr(errors, name) and node.args:
                constants = [n for n in ast.walk(node.args[0]) if isinstance(n, ast.Constant)]
                keys |= {
                    constant.value for constant in constants if isinstance(constant.value, str)
                }
    assert len(keys) > 45
    assert keys - ENGLISH["exceptions"].keys() - ENGLISH["config"]["error"].keys() == set()
    assert set(issues.KINDS) <= ENGLISH["issues"].keys()


def test_every_field_of_a_form_is_labelled_and_explained():
    steps = {via: (ENGLISH["config"]["step"][via], f) for via, f in forms.CONNECTION_FIELDS.items()}
    options = [
        (ENGLISH["options"]["step"]["init"], forms.option_fields({"connection": via}))
        for via in steps
    ]
    for texts, fields in (*steps.values(), *options):
        assert set(map(str, fields)) <= texts["data"].keys() & texts["data_description"].keys()


def test_every_named_state_is_translated():
    for name, description in DESCRIPTIONS.items():
        platform, key = name.split(".")
        if options := getattr(description, "options", None):
            assert set(options) == ENGLISH["entity"][platform][key]["state"].keys(), name


async def test_every_action_is_described_with_the_fields_that_it_takes(lab):
    await lab.add()
    described = yaml.safe_load((SOURCE / "services.yaml").read_text())
    icons = json.loads((SOURCE / "icons.json").read_text())["services"]
    registered = lab.hass.services.async_services_for_domain("go_echarger")
    assert registered.keys() == described.keys() == ENGLISH["services"].keys() == icons.keys()
    pages = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name, action in described.items():
        fields = {}
        for key, field in (action or {}).get("fields", {}).items():
            fields |= field.get("fields", {key: field})
        assert fields.keys() == ENGLISH["services"][name].get("fields", {}).keys(), name
        assert name in pages


def test_the_quality_scale_file_answers_every_rule():
    ours = yaml.safe_load((SOURCE / "quality_scale.yaml").read_text())["rules"]
    example = Path(homeassistant.__file__).parent / "components" / "peblar" / "quality_scale.yaml"
    assert ours.keys() >= yaml.safe_load(example.read_text())["rules"].keys()
    for rule, answer in ours.items():
        assert answer == "done" or answer["comment"], rule


@pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))],
    ids=lambda page: page.name,
)
def test_links_in_the_manual_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    docs, readme = ROOT / "docs", (ROOT / "README.md").read_text()
    pages = list(docs.rglob("*.md"))
    assert [page for page in pages if f"]({page.relative_to(ROOT)})" not in readme] == []
    manual = "".join(page.read_text() for page in pages)
    assert [each for each in docs.glob("images/*") if f"images/{each.name})" not in manual] == []


def test_the_manual_explains_every_finding_event_and_key():
    check, journal = ((ROOT / "docs" / name).read_text() for name in ("actions.md", "journal.md"))
    assert [each for each in (*Finding, *Skipped) if f"`{each}`" not in check] == []
    assert [each for each in (*Event, *Actor, *Entry._fields) if f"`{each}`" not in journal] == []


@pytest.mark.parametrize(("form", "asks_for"), [("fault", "diagnostics"), ("hardware", "report")])
def test_an_issue_form_asks_for_the_right_file(form, asks_for):
    fields = yaml.safe_load((ROOT / ".github" / "ISSUE_TEMPLATE" / f"{form}.yml").read_text())[
        "body"
    ]
    assert asks_for in [field["id"] for field in fields if "validations" in field]
