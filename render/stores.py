"""Textures as they are in OpenGL."""

import weakref
from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass, field

import moderngl

from unstill.models.draws import Texture, TextureFormat, whole
from unstill.models.errors import UnstillError

_GL_TYPES = {"uint8": "f1", "uint32": "u4", "float16": "f2", "float32": "f4"}


class Store:
    def __init__(self, gl: moderngl.Context, texture: Texture) -> None:
        if max(texture.size) > (limit := gl.info["GL_MAX_TEXTURE_SIZE"]):
            raise UnstillError(f"this renderer's textures hold {limit} texels a side; use a smaller --size")
        channels, kind = texture.texels.value
        self.form = form_of(texture)
        self.whole = whole(*texture.size)  # held, so that its batches last as long as this does
        self.key: Hashable = object()
        self.texture = gl.texture(texture.size, channels, dtype=_GL_TYPES[kind])
        self.texture.filter = (moderngl.LINEAR if texture.smooth else moderngl.NEAREST,) * 2
        self.texture.repeat_x = self.texture.repeat_y = texture.wraps
        self._framebuffer: moderngl.Framebuffer | None = None

    @property
    def framebuffer(self) -> moderngl.Framebuffer:
        if self._framebuffer is None:
            self._framebuffer = self.texture.ctx.framebuffer([self.texture])
        return self._framebuffer

    def release(self) -> None:
        if self._framebuffer is not None:
            self._framebuffer.release()
        self.texture.release()


def form_of(texture: Texture) -> Hashable:
    return texture.size, texture.texels, texture.smooth, texture.wraps, texture.mipmaps


@dataclass(frozen=True)
class Surface(Texture):
    """A texture that brings its own store, so that any executor, or a window's context, can draw into it or read it."""

    store: Store = field(kw_only=True)


class Surfaces:
    """Like an array, a surface lasts while anything refers to it, in any thread. Its store is then used again."""

    def __init__(self, gl: moderngl.Context) -> None:
        self._gl = gl
        self._spare: dict[Hashable, deque[Store]] = defaultdict(deque)

    def new(self, size: tuple[int, int], texels: TextureFormat) -> Surface:
        """Its contents are undefined."""
        texture = Texture("surface", None, size, texels, (), smooth=True)
        spare = self._spare[form_of(texture)]
        surface = Surface(**vars(texture), store=spare.popleft() if spare else Store(self._gl, texture))
        weakref.finalize(surface, spare.append, surface.store)
        return surface

    def release(self) -> None:
        """Those still in use go with the last context that shares them."""
        for spare in self._spare.values():
            while spare:
                spare.popleft().release()
