"""Rules for the tests' own files."""

import ast

from .project import ROOT


def imported_names(path):
    """Yield each part of every dotted name that a file imports."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module or "").split(".")
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                yield from alias.name.split(".")


def test_nothing_imports_from_a_test_file():
    """What several files need belongs in a helper module or a conftest.py."""
    files = sorted((ROOT / "tests").rglob("*.py"))
    test_files = {path.stem for path in files if path.name.startswith("test_")}
    imports = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in files
        for name in imported_names(path)
        if name in test_files
    ]
    assert imports == []
