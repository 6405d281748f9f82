"""Models as Python programs hold them."""

import base64
import io
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from unstill.app.api.values import PathLike, path_of
from unstill.app.kinds.info import contact_sheet, info_of
from unstill.app.kinds.models import OpenModel
from unstill.app.media.image.signatures import IMAGE_SUFFIXES
from unstill.app.media.model_files import save_model
from unstill.app.system.files import check_target, writing
from unstill.models.errors import UnstillError
from unstill.models.model import ModelData
from unstill.models.planes import size_within

if TYPE_CHECKING:
    from unstill.app.kinds.texture.maker import TileMaker
    from unstill.models.maze.model import MazeModel
    from unstill.models.texture.plane.model import Plane

_PREVIEW_SIDE, _PREVIEW_SECONDS, _PREVIEW_RATE = 400, 2, 15


class Model(OpenModel):
    """A scene, an avatar, a texture, a maze or a bake. It never changes, and any thread may use it.

    Get one from `learn`, `avatar`, `tile`, `maze` or `load`. In a notebook it shows a preview.
    """

    def __repr__(self) -> str:
        return f"<unstill.{type(self).__name__}: {self.kind}, {self.size[0]}x{self.size[1]}>"

    @property
    def kind(self) -> str:
        """One of "scene", "face", "texture", "maze" and "baked"."""
        return self.model.kind

    @property
    def size(self) -> tuple[int, int]:
        """The width and height at which it plays unless it is given another size."""
        return self.model.format.layout.width, self.model.format.layout.height

    @property
    def fps(self) -> float:
        """The rate at which it plays unless it is given another."""
        return float(self.model.format.rate)

    def info(self) -> dict[str, Any]:
        """What `unstill info --json` prints."""
        return info_of(self)

    facts = info  # the name in the first release

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """The first release handed out the inner model itself, so programs may read its attributes."""
            if name.startswith("_") or name == "model":
                raise AttributeError(name)
            return getattr(self.model, name)

    def sheet(self) -> NDArray[np.uint8]:
        """The contact sheet of a scene or an avatar, as RGB."""
        return contact_sheet(self)

    def save(self, path: PathLike) -> None:
        """Write a model file. An existing one is replaced only once the new one is whole."""
        save_model(self.model, _target(path))

    def _repr_png_(self) -> bytes:
        from unstill.app.media.image.files import png_bytes

        return png_bytes(self._preview(Fraction(1, _PREVIEW_RATE))[0])

    def _repr_html_(self) -> str | None:
        from PIL import Image

        first, *others = map(Image.fromarray, self._preview(Fraction(_PREVIEW_SECONDS)))
        first.save(
            file := io.BytesIO(), "WEBP", save_all=True, append_images=others, duration=1000 // _PREVIEW_RATE, method=0
        )
        data = base64.b64encode(file.getvalue()).decode()
        return f'<img alt="A preview of the model" src="data:image/webp;base64,{data}">'

    def _preview(self, seconds: Fraction) -> list[NDArray[np.uint8]]:
        from unstill.app.api.shows import frames

        size = size_within(min(_PREVIEW_SIDE, max(self.size)), float(self.model.format.aspect))
        return list(frames(self, size=size, fps=_PREVIEW_RATE, duration=seconds, alpha=True))


class Tile(Model):
    """A seamless tile. As a layer it is an endless surface, which morphs from tile to tile if it has several."""

    _maker: "TileMaker | None" = None

    @classmethod
    def _made_by(cls, maker: "TileMaker") -> "Tile":
        """A tile may be too large for a model, so that is made only if it is needed."""
        tile = cls(cast(ModelData, None), "the tile")
        tile._maker, tile._tiles = maker, maker.tiles()
        return tile

    def __repr__(self) -> str:
        return f"<unstill.Tile: {self.image.shape[1]}x{self.image.shape[0]}>"

    @cached_property
    def _tiles(self) -> list[list[NDArray[Any]]]:
        return [[tile] for tile in cast("Plane", self.model).tiles]

    @cached_property
    def model(self) -> ModelData:
        if self._maker is None:
            return self._model
        self._maker.check_fits_model(self)
        return self._maker.model(self._tiles)

    @property
    def image(self) -> NDArray[Any]:
        """The tile, or the first of several, as RGB shaped (height, width, 3). It is as deep as its photo."""
        return self._tiles[0][0].copy()

    @property
    def images(self) -> list[NDArray[Any]]:
        """A tile for each photo."""
        return [tile.copy() for tile, *_ in self._tiles]

    @property
    def maps(self) -> list[NDArray[Any]]:
        """A tile for each `map`, cut as the image was, at the map's own depth. A model file keeps none."""
        return [one.copy() for one in self._tiles[0][1:]]

    def save(self, path: PathLike) -> None:
        """By its extension: an image, with any maps beside it; a code, as .json; or else a model file."""
        from unstill.app.kinds.texture import tile_files
        from unstill.app.media.image.files import WRITTEN_SUFFIXES

        file = _target(path)
        if (suffix := file.suffix.lower()) not in (*IMAGE_SUFFIXES, ".json"):
            super().save(file)
        elif self._maker is None:
            if suffix not in WRITTEN_SUFFIXES:
                raise UnstillError(f"{file}: end its name with {', '.join(WRITTEN_SUFFIXES)} or, for a model, .unstill")
            tile_files.save_images([self.image], [file])
        else:
            tile_files.check_form(self._maker, file)
            tile_files.save(self._maker, self._tiles, tile_files.checked_targets(self._maker, file, True))

    def _repr_png_(self) -> bytes:
        """Two by two, to show that it has no seam."""
        from unstill.app.media.image.files import png_bytes
        from unstill.models.planes import resized

        height, width = self.image.shape[:2]
        size = size_within(min(_PREVIEW_SIDE, max(width, height)), width / height)
        shown = self.image if self._maker is None else self._maker.shown(self.image)
        return png_bytes(np.tile(resized(shown, *size), (2, 2, 1)))

    def _repr_html_(self) -> None:
        return None


class Maze(Model):
    """A maze whose solution draws a picture. As a layer it solves itself."""

    @property
    def _maze(self) -> "MazeModel":
        return cast("MazeModel", self.model)

    @property
    def solution(self) -> NDArray[np.int32]:
        """The x and y of each cell from the start to the goal."""
        return self._maze.points

    @property
    def image(self) -> NDArray[np.uint8]:
        """The puzzle, as RGB."""
        return self.draw()

    def draw(self, *, solved: bool = False) -> NDArray[np.uint8]:
        """As RGB, as it is saved in a PNG."""
        from unstill.app.kinds.maze import pages, paths

        return pages.pixels_of(paths.draw(self._maze, solved=solved))

    def save(self, path: PathLike, *, solved: bool = False, page: str = "a4", paper: str = "white") -> None:
        """By its extension: a .png, .svg, .pdf or .json, or else a model file.

        `page` is "a4" or "letter". `paper` is the colour behind a picture of the maze, or "transparent".
        """
        from unstill.app.kinds.maze.descriptor import PAGE, PAPER
        from unstill.app.kinds.maze.formats import check_name, encoded

        file = _target(path)
        if solved or file.suffix.lower() in IMAGE_SUFFIXES:
            check_name(file, solved=solved)
        data = encoded(self._maze, file, solved=solved, page=str(PAGE.checked(page)), paper=PAPER.checked(paper))
        with writing(file) as opened:
            opened.write(data)

    def _repr_png_(self) -> bytes:
        """The puzzle beside its solution."""
        from unstill.app.media.image.files import png_bytes
        from unstill.models.planes import resized

        both = np.hstack([self.draw(), self.draw(solved=True)])
        return png_bytes(resized(both, *size_within(3 * _PREVIEW_SIDE, both.shape[1] / both.shape[0])))

    def _repr_html_(self) -> None:
        return None


def wrapped(model: ModelData, name: str) -> Model:
    return {"texture": Tile, "maze": Maze}.get(model.kind, Model)(model, name)


def _target(path: object) -> Path:
    check_target(file := path_of(path, "path"), replace=True)
    return file
