"""Mesa takes shaders that other drivers refuse. These hold every variant to the standard, and to a plain subset."""

import itertools
import re
import subprocess

import pytest

from layering import frame_at, staged, write_scene
from support import ROOT, need
from unstill.app.kinds.scene.demo_footage import WAVES
from unstill.models.face.limits import METHODS
from unstill.models.scene.lds.components import BASIS_ZERO
from unstill.models.scene.switching.grid import APRON, BLOCK
from unstill.render import programs
from unstill.render.drivers import PATH_VARIABLE
from unstill.shaders import program_sources

FOLDER, EITHER = ROOT / "shaders", (0, 1)
GRADES = dict.fromkeys(["CURVES", "CUBE", "MATRIX"], EITHER)
# The values that each program's macros take. Of a loop's count that only multiplies the work, the ends of its range.
MACROS = {
    "advect": {"CHROMA": EITHER, "WAVES": EITHER},
    "basis_sum": {"COMPONENTS": (4, 512), "BASIS_ZERO": (BASIS_ZERO,)},
    "demo_lake": {"WAVES": (WAVES,), "ABOVE": EITHER},
    "blend_frame": {"CHROMA": EITHER},
    "displace": {"CHROMA": EITHER},
    "flicker": {"CHROMA": EITHER},
    "grade": GRADES,
    "grade_frame": GRADES | {"MATTED": EITHER, "CHROMA": EITHER},
    "key": {"HUE": EITHER, "EDGES": EITHER},
    "layer": {"YUV": EITHER, "MASKED": EITHER},
    "matted": {"CHROMA": EITHER},
    "mix": {"TAPS": range(1, 5)},
    "plane": {"SWATCHES": (1, 2)},
    "scale": {"AXIS": EITHER},
    "seam": {"RIM": EITHER},
    "switched_tiles": {"BLOCK": (BLOCK,), "APRON": (APRON,)},
    "to_plane": {"CHROMA": EITHER, "STRAIGHT": EITHER},
    "unpack": {"CHROMA": EITHER},
    "views": {"TAPS": range(1, METHODS["thesis"].most_views + 1)},
    "warp": {"CHROMA": EITHER, "FRAMES": (1, 2)},
}


def variants(name):
    macros = MACROS.get(name, {})
    return [dict(zip(macros, values, strict=True)) for values in itertools.product(*macros.values())]


def complaints(folder, vertex, fragment):
    (folder / "a.vert").write_text(vertex)
    (folder / "a.frag").write_text(fragment)
    done = subprocess.run(["glslangValidator", "-l", "a.vert", "a.frag"], cwd=folder, capture_output=True, text=True)
    found = re.findall(r"(?:ERROR|WARNING).*", done.stdout) or [done.stdout] * bool(done.returncode)
    found += [f"not ASCII: {line}" for line in (vertex + fragment).splitlines() if not line.isascii()]
    return found + [f"array input: {line}" for line in re.findall(r"(?m)^in [^;]*\[[^;]*;", vertex)]


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.frag")))
def test_every_variant_is_standard_ascii_and_has_no_array_input(name, tmp_path):
    need("glslangValidator")
    for defines in variants(name):
        vertex, fragment = program_sources(name, defines)
        assert complaints(tmp_path, vertex, fragment) == [], defines
        # The preprocessor would take a macro that is missing from the table for 0, and its other side go unchecked.
        assert set(re.findall(r"(?m)^#if (\w+)", vertex + fragment)) <= set(defines)


def test_each_fault_would_be_found(tmp_path):
    need("glslangValidator")
    vertex, fragment = program_sources("fade", {})
    assert "array input" in complaints(tmp_path, vertex + "in vec4 taps[2];\n", fragment)[0]
    assert "not ASCII" in complaints(tmp_path, vertex, fragment + "// 2 × 2\n")[0]
    assert "ERROR" in complaints(tmp_path, vertex, fragment.replace("mix(", "fma("))[0]  # of GLSL 4.00


@pytest.mark.parametrize("path", ["software", "gpu"])
def test_the_table_has_the_macros_that_are_drawn_with(path, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setenv(PATH_VARIABLE, path)
    monkeypatch.setattr(
        programs, "program_sources", lambda *variant: drawn.append(variant) or program_sources(*variant)
    )
    layers = [{"source": str(model), "scale": 0.5} for model in (ROOT / "tests" / "samples").glob("*.unstill")]
    with staged(write_scene(tmp_path / "s.toml", *layers, size="64x48")) as stage:
        for number in range(30):
            frame_at(stage, number / 7)
    assert len(drawn) > 8
    for name, defines in drawn:
        assert defines.keys() == MACROS.get(name, {}).keys()
        assert all(min(MACROS[name][key]) <= value <= max(MACROS[name][key]) for key, value in defines.items())
