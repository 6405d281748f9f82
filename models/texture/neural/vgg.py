"""VGG's convolutions as far as its fourth pooling, with average pooling."""

from collections.abc import Iterator, Mapping

import numpy as np
import torch
from torch.nn import functional

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array

BLOCK_WIDTHS = (64, 128, 256, 512)
DEPTHS = {"VGG-16": (2, 2, 3, 3), "VGG-19": (2, 2, 4, 4)}
_MEAN, _SPREAD = (123.7, 116.3, 103.5), (58.4, 57.1, 57.4)  # ImageNet's, in levels


class Vgg:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        """`weights` are named as in torchvision and timm: features.0.weight, features.0.bias, and so on."""
        self.name = "VGG-19" if "features.16.weight" in weights else "VGG-16"
        self.device = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
        self._blocks: list[list[tuple[torch.Tensor, torch.Tensor]]] = []
        index, inputs = 0, 3
        for width, depth in zip(BLOCK_WIDTHS, DEPTHS[self.name], strict=True):
            self._blocks.append([])
            for _ in range(depth):
                kernel, bias = (weights.get(f"features.{index}.{part}") for part in ("weight", "bias"))
                if kernel is None or bias is None or (kernel.shape, bias.shape) != ((width, inputs, 3, 3), (width,)):
                    raise UnfitInputError("these are not plain VGG-16 or VGG-19 weights; try timm/vgg16.tv_in1k")
                self._blocks[-1].append((self.tensor(kernel).to(memory_format=torch.channels_last), self.tensor(bias)))
                index, inputs = index + 2, width
            index += 1

    def tensor(self, array: Array) -> torch.Tensor:
        return torch.from_numpy(np.array(array, np.float32)).to(self.device)

    def features(self, pixels: torch.Tensor, *, wraps: bool) -> Iterator[torch.Tensor]:
        """From RGB levels shaped (height, width, 3): the first convolution's, and each pooling's, as rows."""
        maps = ((pixels - pixels.new_tensor(_MEAN)) / pixels.new_tensor(_SPREAD))[None].permute(0, 3, 1, 2)
        for block in self._blocks:
            for kernel, bias in block:
                maps = functional.conv2d(_padded(maps, wraps), kernel, bias).relu_()
                if kernel.shape[1] == 3:
                    yield maps[0].permute(1, 2, 0).flatten(0, 1)
            maps = functional.avg_pool2d(maps, 2, ceil_mode=True)
            yield maps[0].permute(1, 2, 0).flatten(0, 1)


def _padded(maps: torch.Tensor, wraps: bool) -> torch.Tensor:
    """Circular padding makes a tile. A photo's edges don't meet, so it is mirrored."""
    if not wraps:
        return functional.pad(maps, (1, 1, 1, 1), "reflect")
    # PyTorch's own circular padding leaves the channels-last layout, and copies the maps many times on the way back.
    maps = torch.cat([maps[:, :, -1:], maps, maps[:, :, :1]], 2)
    return torch.cat([maps[..., -1:], maps, maps[..., :1]], 3)
