"""Carrying out the graph of textures and draws that a player describes."""

import itertools
import weakref
from collections.abc import Sequence

import moderngl
import numpy as np

from unstill.models.draws import (
    Blend,
    Clear,
    Draw,
    Filter,
    Mesh,
    Rectangles,
    Step,
    Texture,
    TextureFormat,
    Upload,
    texel_size,
    whole,
)
from unstill.models.planes import Array
from unstill.render.programs import Batch, Programs, draw_mesh
from unstill.render.stores import Store, Surface, form_of

# The factors of source and target, for colour and alpha alike
_FACTORS = {
    Blend.NORMAL: (moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA),
    Blend.ADD: (moderngl.ONE, moderngl.ONE),
    Blend.MULTIPLY: (moderngl.DST_COLOR, moderngl.ONE_MINUS_SRC_ALPHA),
    Blend.SCREEN: (moderngl.ONE, moderngl.ONE_MINUS_SRC_COLOR),
    Blend.BEHIND: (moderngl.ONE_MINUS_DST_ALPHA, moderngl.ONE),
}


class GraphExecutor:
    """Owns the GL objects of one player, whose texture names it keeps apart from any other's."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._stores: dict[str, Store] = {}
        self._batches: dict[tuple[int, weakref.ref[Rectangles]], Batch] = {}

    def read(self, texture: Texture) -> Array:
        """The texture's contents as a new array of bytes, shaped (rows, bytes a row)."""
        stored = self._fill(texture).texture
        width, height = texture.size
        rows = np.empty((height, width * texture.texels.nbytes), np.uint8)
        stored.read_into(rows)
        return rows

    def rows(self, texture: Texture) -> Array:
        """As `read`, but what is only uploaded doesn't go to OpenGL and back."""
        uploads = [step for step in texture.steps if isinstance(step, Upload)]
        if len(uploads) < len(texture.steps) or not _tile(uploads, texture):
            return self.read(texture)
        return np.concatenate([one.pixels.reshape(len(one.pixels), -1) for one in uploads]).view(np.uint8)

    def paint(self, surface: Surface, steps: Sequence[Step], scissor: tuple[int, int, int, int] | None = None) -> None:
        """`scissor` is the corner and the size of the only part that may change."""
        surface.store.framebuffer.scissor = scissor or (0, 0, *surface.size)
        self._run(steps, surface.store, surface.texels)

    def draw(self, draw: Draw, target: moderngl.Framebuffer, all_of_it: Rectangles | None = None) -> None:
        """Draw into the target's viewport."""
        inputs = {name: self._fill(texture).texture for name, texture in draw.textures.items()}
        size = target.viewport[2:]
        shape = draw.shape or all_of_it or whole(*size)
        if not len(shape.triangles if isinstance(shape, Mesh) else shape.table):
            return
        program = self._programs.get(draw.shader, draw.defines)
        for unit, stored in enumerate(inputs.values()):
            stored.use(unit)
        units = {name: unit for unit, name in enumerate(inputs)}
        for name, value in {"target_size": size, "shift": (0, 0), **units, **draw.uniforms}.items():
            if isinstance(uniform := program.get(name, None), moderngl.Uniform):
                uniform.value = value
        target.use()
        program.ctx.enable_only(moderngl.BLEND if draw.blend else moderngl.NOTHING)
        if draw.blend:
            program.ctx.blend_func = _FACTORS[draw.blend]
        if isinstance(shape, Mesh):
            draw_mesh(program, shape)
        else:
            self._batch(program, shape).draw()

    def release(self) -> None:
        for store in self._stores.values():
            store.release()
        for batch in self._batches.values():
            batch.release()
        self._stores.clear()
        self._batches.clear()

    def _batch(self, program: moderngl.Program, shape: Rectangles) -> Batch:
        """Each new one frees those whose rectangles have gone, as they do at every step of a glide in size."""
        key = program.glo, weakref.ref(shape)
        if key not in self._batches:
            for gone in [other for other in self._batches if other[1]() is None]:
                self._batches.pop(gone).release()
            self._batches[key] = Batch(program, shape)
        return self._batches[key]

    def _fill(self, texture: Texture) -> Store:
        if isinstance(texture, Surface):
            return texture.store
        store = self._stores.get(texture.name)
        if store is None or store.form != form_of(texture):
            if store is not None:
                self._stores.pop(texture.name).release()
            store = self._stores[texture.name] = Store(self._programs.gl, texture)
            self._run(texture.base, store, texture.texels)
        if store.key != texture.key:
            self._run(texture.steps, store, texture.texels)
            store.key = texture.key
            if texture.mipmaps:
                store.texture.build_mipmaps()  # which also turns trilinear filtering on
        return store

    def _run(self, steps: Sequence[Step], store: Store, texels: TextureFormat) -> None:
        for step in steps:
            if isinstance(step, Upload):
                viewport = (step.x, step.y, *texel_size(step.pixels, texels))
                store.texture.write(np.ascontiguousarray(step.pixels), viewport)
            elif isinstance(step, Filter):
                store.texture.write(np.ascontiguousarray(step.function(self.rows(step.source))))
            elif isinstance(step, Clear):
                store.framebuffer.use()  # or the last target's scissor box would hold
                store.framebuffer.clear(*step.colour)
            else:
                self.draw(step, store.framebuffer, store.whole)


def _tile(uploads: Sequence[Upload], texture: Texture) -> bool:
    """Whether they fill it, from the top down, in whole rows."""
    edges = [0, *itertools.accumulate(len(upload.pixels) for upload in uploads)]
    bands = [(0, edge, texture.size[0]) for edge in edges[:-1]]
    own = [(upload.x, upload.y, texel_size(upload.pixels, texture.texels)[0]) for upload in uploads]
    return edges[-1] == texture.size[1] and own == bands
