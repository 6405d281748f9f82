"""The rules that hold the source together can all fail."""

import ast
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from pkgutil import resolve_name

from support import ROOT, copy_source
from unstill.app.kinds.descriptor import Lazy
from unstill.app.kinds.models import load_model
from unstill.app.kinds.registry import kinds

# For each contract, a file and an import that it forbids there
PLANTED = {
    "Imports run one way": ("models/chance.py", "unstill.render.layer"),
    "Only render imports moderngl": ("app/engine/clocks.py", "moderngl"),
    "Models know no window, codec or command line": ("models/colour.py", "av"),
    "The app is layered": ("app/show/schedule.py", "unstill.app.engine.automation"),
    "Kinds are independent": ("app/kinds/maze/pages.py", "unstill.app.kinds.face.weights"),
    "Their models are independent": ("models/maze/ends.py", "unstill.models.face.limits"),
    "The core names no kind": ("app/studio/history.py", "unstill.app.kinds.scene.descriptor"),
    "There is one way to run a child, and one web server": ("app/studio/jobs.py", "multiprocessing"),
}


def test_each_contract_catches_a_planted_import(tmp_path):
    package = copy_source(tmp_path / "unstill")
    for file, module in PLANTED.values():
        with (package / file).open("a") as source:
            source.write(f"import {module}\n")
    (package / "app" / "loose.py").touch()
    command = [Path(sys.executable).with_name("lint-imports"), "--config", ROOT / "pyproject.toml", "--no-cache"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env={**os.environ, "COLUMNS": "300"})
    assert f"Contracts: 0 kept, {len(PLANTED)} broken" in done.stdout, done.stdout
    _, *sections = re.split(r"^(.+)\n-{9,}\n", done.stdout.partition("Broken contracts")[2], flags=re.M)
    reports = dict(zip(sections[::2], sections[1::2], strict=True))
    for contract, (file, module) in PLANTED.items():
        assert f"unstill.{file[:-3].replace('/', '.')} -> {module} " in reports[contract], contract
    assert "unstill.app.loose" in reports["The app is layered"]


def test_no_class_name_means_two_things():
    files = [file for folder in ("app", "models", "render") for file in (ROOT / folder).rglob("*.py")]
    names = Counter(
        node.name for file in files for node in ast.parse(file.read_bytes()).body if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 200
    assert [name for name, count in names.items() if count > 1] == []


def lazy_functions(value):
    if isinstance(value, Lazy):
        yield value.name
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from lazy_functions(item)


def test_descriptors_name_real_functions_and_agree_with_their_models():
    names = list(lazy_functions(kinds()))
    assert len(names) > 20
    assert all(callable(resolve_name(name)) for name in names)
    models = [load_model(path, prefetch=False) for path in (ROOT / "tests" / "samples").glob("*.unstill")]
    assert {model.kind for model in models} == set(kinds())
    assert all(model.settings == kinds()[model.kind].settings for model in models)
