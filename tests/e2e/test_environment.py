"""The locked environment is the one that Home Assistant's own files describe."""

from importlib.metadata import distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from .installation import CONSTRAINTS, WITHOUT_WHEELS


def test_installed_packages_keep_home_assistants_constraints():
    installed = {canonicalize_name(each.name): each.version for each in distributions()}
    lines = (line.partition("#")[0].strip() for line in CONSTRAINTS.read_text().splitlines())
    broken = {
        name
        for constraint in map(Requirement, filter(None, lines))
        if (name := canonicalize_name(constraint.name)) in installed
        and not constraint.specifier.contains(installed[name], prereleases=True)
    }
    assert broken == set(WITHOUT_WHEELS)
