"""Compiled shaders, and the vertex arrays that feed them."""

from collections.abc import Mapping

import moderngl

from unstill.models.draws import Rectangles
from unstill.shaders import program_sources


class Programs:
    """Compiles each program once. One serves every painter of a context."""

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
        table = rectangles.table
        used = [name for name in table.dtype.names or () if program.get(name, None) is not None]
        # The compiler drops inputs that a shader doesn't read: their bytes are skipped.
        layout = [
            f"{table.dtype[name].itemsize // 4}{'f4' if name in used else 'x4'}" for name in table.dtype.names or ()
        ]
        self._buffer = program.ctx.buffer(table.tobytes())
        self._array = program.ctx.vertex_array(program, [(self._buffer, " ".join(layout) + "/i", *used)])
        self._count = len(table)

    def draw(self) -> None:
        self._array.render(moderngl.TRIANGLE_STRIP, vertices=4, instances=self._count)

    def release(self) -> None:
        self._array.release()
        self._buffer.release()
