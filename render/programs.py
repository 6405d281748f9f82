"""Compiled shaders, and the vertex arrays that feed them."""

from collections.abc import Mapping

import moderngl
import numpy as np

from unstill.models.draws import Mesh, Rectangles
from unstill.models.planes import Array
from unstill.shaders import program_sources


class Programs:
    """Compiles each program once. One serves every executor of a context."""

    def __init__(self, gl: moderngl.Context) -> None:
        self.gl = gl
        self._compiled: dict[object, moderngl.Program] = {}

    def get(self, shader: str, defines: Mapping[str, int]) -> moderngl.Program:
        key = (shader, *defines.items())
        if key not in self._compiled:
            vertex, fragment = program_sources(shader, defines)
            self._compiled[key] = self.gl.program(vertex_shader=vertex, fragment_shader=fragment)
        return self._compiled[key]


class Batch:
    """Rectangles on the GPU, bound to one program's inputs."""

    def __init__(self, program: moderngl.Program, rectangles: Rectangles) -> None:
        layout, *inputs = _binding(program, rectangles.table)
        self._buffer = program.ctx.buffer(rectangles.table.tobytes())
        self._array = program.ctx.vertex_array(program, [(self._buffer, f"{layout}/i", *inputs)])
        self._count = len(rectangles.table)

    def draw(self) -> None:
        self._array.render(moderngl.TRIANGLE_STRIP, vertices=4, instances=self._count)

    def release(self) -> None:
        self._array.release()
        self._buffer.release()


def draw_mesh(program: moderngl.Program, mesh: Mesh) -> None:
    """Upload, draw and forget: a few thousand vertices cost less than a hundredth of their fragments."""
    vertices = program.ctx.buffer(mesh.vertices.tobytes())
    triangles = program.ctx.buffer(mesh.triangles.astype(np.uint32).tobytes())
    array = program.ctx.vertex_array(program, [(vertices, *_binding(program, mesh.vertices))], triangles)
    array.render(moderngl.TRIANGLES)
    for made in (array, vertices, triangles):
        made.release()


def _binding(program: moderngl.Program, table: Array) -> tuple[str, ...]:
    """A table's layout in moderngl's notation, then the inputs that it feeds."""
    fields = table.dtype.names or ()
    used = [name for name in fields if program.get(name, None) is not None]
    # The compiler drops inputs that a shader doesn't read: their bytes are skipped.
    return " ".join(f"{table.dtype[name].itemsize // 4}{'f4' if name in used else 'x4'}" for name in fields), *used
