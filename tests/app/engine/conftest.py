import pytest

from unstill.render.drivers import PATH_VARIABLE
from unstill.render.stores import Store


@pytest.fixture(autouse=True)
def dirty_textures(monkeypatch):
    """Mesa zeroes a new texture, but a GPU may leave in it whatever was there."""

    def dirty(store, gl, texture, make=Store.__init__):
        make(store, gl, texture)
        store.texture.write(b"\x7b" * (texture.size[0] * texture.size[1] * texture.texels.nbytes))

    monkeypatch.setattr(Store, "__init__", dirty)


@pytest.fixture(params=["software", "gpu"])
def either_path(request, monkeypatch):
    monkeypatch.setenv(PATH_VARIABLE, request.param)
    return request.param
