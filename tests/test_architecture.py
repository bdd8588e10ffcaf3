"""The directions in which the source may import, and other rules of docs/architecture.md."""

import ast
import json
import re

import pytest

from custom_components.go_echarger.smart_charging.decisions.charge_modes import MODES, Mode

from .project import ENGLISH, ROOT, SOURCE

DECISIONS = "smart_charging.decisions"
SHARED = ("charge_modes", "model", "wear", "faults")
STAGES = ("ownership", "estimates", "planning", "modes", "allocation", "guard", "commands")
AROUND_THE_STAGES = ("report", "warnings", "charge_point", "last_resort", "step")
PURE_ELSEWHERE = ("goe", "prices.slot", "formats")
PAGE = (ROOT / "docs" / "architecture.md").read_text()


def files_of(module):
    path = SOURCE.joinpath(*module.split("."))
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]
    assert files
    return files


def imports_of(module):
    """Yield each file with what it imports. The integration's own names are relative to it."""
    for path in files_of(module):
        package = path.relative_to(SOURCE).parent.parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, f"/{alias.name}") for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield path, f"/{node.module}"
            elif isinstance(node, ast.ImportFrom):
                base = (*package[: len(package) - node.level + 1], *filter(None, [node.module]))
                yield from ((path, ".".join((*base, alias.name))) for alias in node.names)


def within(name, *modules):
    return any(f"{name}.".startswith(f"{module}.") for module in modules)


def strays(module, *allowed):
    """Return the imports of our own code outside `allowed`, and any of Home Assistant."""
    return [
        (path.name, name)
        for path, name in imports_of(module)
        if within(name, "/homeassistant", "/custom_components")
        or not (name.startswith("/") or within(name, module, *allowed))
    ]


@pytest.mark.parametrize(
    ("module", "allowed"),
    [
        ("goe", ()),
        ("formats", ()),
        ("prices.slot", ()),
        ("sessions.tracking", PURE_ELSEWHERE),
        (DECISIONS, PURE_ELSEWHERE),
    ],
)
def test_pure_code_imports_nothing_from_home_assistant(module, allowed):
    assert strays(module, *allowed) == []


@pytest.mark.parametrize("module", ["sessions", "prices"])
def test_smart_charging_is_not_imported_by_what_it_builds_on(module):
    assert [each for each in imports_of(module) if within(each[1], "smart_charging")] == []


@pytest.mark.parametrize("part", [*SHARED, *STAGES, *AROUND_THE_STAGES])
def test_no_stage_imports_a_later_one(part):
    order = [*SHARED, *STAGES, *AROUND_THE_STAGES]
    earlier = [f"{DECISIONS}.{each}" for each in order[: order.index(part)]]
    assert strays(f"{DECISIONS}.{part}", *earlier, *PURE_ELSEWHERE) == []


def test_every_part_of_the_decisions_has_its_place_in_that_order():
    parts = {path.relative_to(SOURCE).parts[2].removesuffix(".py") for path in files_of(DECISIONS)}
    assert parts == {"__init__", *SHARED, *STAGES, *AROUND_THE_STAGES}


def test_the_page_lists_the_stages_in_the_order_in_which_they_run():
    assert tuple(re.findall(r"^\| \d \| `(\w+)", PAGE, re.MULTILINE)) == STAGES
    (step,) = files_of(f"{DECISIONS}.step")
    defined = re.findall(r"^def _(\w+)\(", step.read_text(), re.MULTILINE)
    assert tuple(name for name in defined if name in STAGES) == STAGES


def test_every_file_that_the_page_names_exists():
    files = [path.as_posix() for path in (*SOURCE.rglob("*"), *(ROOT / "tests").rglob("*"))]
    named = set(re.findall(r"`([\w/]+\.(?:py|js|json))`", PAGE))
    assert len(named) > 50
    assert [name for name in named if not any(f.endswith(f"/{name}") for f in files)] == []


def test_a_mode_is_named_only_in_its_table():
    """Manual is the absence of a mode, and a one-off target that is set there needs some mode."""
    others = "|".join(mode.name for mode in Mode if mode is not Mode.MANUAL)
    naming = {
        path.name
        for path in SOURCE.rglob("*.py")
        if re.search(rf"\bMode\.({others})", path.read_text())
    }
    assert naming == {"charge_modes.py", "charge_point.py"}
    assert set(MODES) == set(Mode)
    assert ENGLISH["entity"]["select"]["charge_mode"]["state"].keys() == set(Mode)


def test_the_card_has_a_button_for_each_mode_and_tells_them_apart_nowhere_else():
    scripts = "".join(path.read_text() for path in SOURCE.glob("dashboard/frontend/*.js"))
    (buttons,) = re.findall(r"^const MODES = (.*);", scripts, re.MULTILINE)
    assert sorted(json.loads(buttons)) == sorted(Mode)
    assert re.findall(r'mode [!=]== "\w+"', scripts) == []


def test_smart_charging_builds_records_of_more_than_three_fields_by_keyword():
    trees = {path: ast.parse(path.read_text()) for path in files_of("smart_charging")}
    nodes = [(path, node) for path, tree in trees.items() for node in ast.walk(tree)]
    large = {
        node.name
        for _, node in nodes
        if isinstance(node, ast.ClassDef)
        and (node.decorator_list or "NamedTuple" in map(ast.unparse, node.bases))
        and sum(isinstance(line, ast.AnnAssign) for line in node.body) > 3
    }
    assert {"Request", "Target", "Line"} <= large
    by_position = [
        (path.name, node.lineno)
        for path, node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in large and node.args
    ]
    assert by_position == []
