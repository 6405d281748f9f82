"""A PPCA for each of the ten groups of statistics, and one more over all that those give."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array
from unstill.models.texture.code.ppca import Ppca
from unstill.models.texture.code.vectors import PATCH, group_sizes, in_groups, vector_of
from unstill.models.texture.photo import FLAT_LEVELS

KIND = "codebook"
RETAINED = 1 - 1e-8  # of each group's variance, as in the paper
_LARGEST = 1e6  # of any number in a file


@dataclass(frozen=True, eq=False)
class Codebook:
    groups: Sequence[Ppca]
    emphasis: Array  # on each of the first layer's outputs
    top: Ppca

    @classmethod
    def learn(cls, vectors: Array, length: int, *, whitened: bool = False) -> "Codebook":
        """Each group gets an equal say in the second layer, shared among its axes as its variance is.

        `whitened` passes the first layer's outputs on as they are, where the faintest axis counts as much as any.
        """
        groups = [Ppca.fit(part, retained=RETAINED) for part in in_groups(vectors)]
        says = [np.ones_like(one.gains) if whitened else one.gains / np.linalg.norm(one.gains) for one in groups]
        emphasis = np.concatenate(says)
        return cls(groups, emphasis, Ppca.fit(_first_layer(groups, vectors) * emphasis, most=length))

    @property
    def length(self) -> int:
        return len(self.top.axes)

    @property
    def fingerprint(self) -> str:
        return hashlib.blake2b(np.ascontiguousarray(self.top.axes).data, digest_size=6).hexdigest()

    def encode(self, vectors: Array) -> Array:
        return self.top.encode(_first_layer(self.groups, vectors) * self.emphasis)

    def decode(self, codes: Array) -> Array:
        bounds = np.cumsum([len(group.axes) for group in self.groups])[:-1]
        parts = np.split(self.top.decode(codes) / self.emphasis, bounds, axis=-1)
        return np.concatenate([group.decode(part) for group, part in zip(self.groups, parts, strict=True)], axis=-1)

    def contents(self) -> Contents:
        layers = {"top": self.top, **{f"group{index}": group for index, group in enumerate(self.groups)}}
        arrays = {f"{name}_{part}": array for name, layer in layers.items() for part, array in vars(layer).items()}
        return Contents(KIND, {}, {"emphasis": self.emphasis, **arrays})


def restore(contents: Contents) -> Codebook:
    if contents.kind != KIND:
        raise UnfitInputError("this is a model, not a codebook; make one with `unstill codebook`")

    def array(name: str, low: float, *shape: int | None) -> Array:
        values = contents.array(name, np.float64, *shape)
        if not (0 < len(values) <= sum(group_sizes()) and low <= values.min() <= values.max() <= _LARGEST):
            raise DamagedModelError(f"{name}.npy is out of range")
        return values

    def layer(name: str, width: int) -> Ppca:
        axes = array(f"{name}_axes", -1.001, None, width)
        return Ppca(array(f"{name}_mean", -_LARGEST, width), axes, array(f"{name}_gains", 1e-15, len(axes)))

    groups = [layer(f"group{index}", size) for index, size in enumerate(group_sizes())]
    width = sum(len(group.axes) for group in groups)
    return Codebook(groups, array("emphasis", 1e-15, width), layer("top", width))


def refuse_to_play(contents: Contents) -> NoReturn:
    raise UnfitInputError("this is a codebook, which can't be shown; give it to `unstill tile --codebook`")


def patch_vectors(grey: Array, count: int, rng: np.random.Generator) -> Iterator[Array]:
    """Of random patches, turned and mirrored at random. Flat ones are passed over."""
    for top, left in rng.integers(np.array(grey.shape) - PATCH + 1, size=(count, 2)):
        patch = np.rot90(grey[top : top + PATCH, left : left + PATCH], int(rng.integers(4)))[:: rng.choice([1, -1])]
        if patch.std() > FLAT_LEVELS:
            yield vector_of(patch)


def _first_layer(groups: Sequence[Ppca], vectors: Array) -> Array:
    return np.concatenate([one.encode(part) for one, part in zip(groups, in_groups(vectors), strict=True)], axis=-1)
