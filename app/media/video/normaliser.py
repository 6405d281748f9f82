"""From a decoded frame, however it was saved, to upright BT.709 limited-range NV12."""

import threading
from fractions import Fraction
from typing import NamedTuple, Self

import av
import cv2
import numpy as np
from av.filter import Graph
from av.video.reformatter import ColorRange, VideoReformatter

from unstill.app.media.video import hdr
from unstill.app.media.video.matrices import BT601, BT709, LUMA_WEIGHTS, from_rgb
from unstill.app.media.video.rows import plane_rows
from unstill.models.planes import Array, Layout, covering, resized

# Pixels this near square, as in standard-definition television, are kept and tagged: resampling would soften them.
NEARLY_SQUARE = (Fraction(10, 11), Fraction(11, 10))

_WIDE_PRIMARIES = (9, 11, 12)  # BT.2020, DCI-P3 and Display P3
_TO_BT709 = "out_color_matrix=bt709:out_range=tv"


class _Turn(NamedTuple):
    """One of the eight ways in which a display matrix lays a frame, as steps in this order."""

    transposed: bool = False
    upside_down: bool = False
    mirrored: bool = False

    @classmethod
    def of(cls, frame: av.VideoFrame) -> Self:
        if (matrix := frame.side_data.get("DISPLAYMATRIX")) is None:
            return cls()
        # The pixel at (x, y) shows at (ax + cy, bx + dy).
        a, b, _, c, d = np.frombuffer(matrix, np.int32, 5).tolist()
        return cls(True, b < 0, c < 0) if abs(b * c) > abs(a * d) else cls(False, d < 0, a < 0)

    def upright(self, pixels: Array) -> Array:
        """A view."""
        pixels = pixels.swapaxes(0, 1) if self.transposed else pixels
        return pixels[:: -1 if self.upside_down else 1, :: -1 if self.mirrored else 1]


def upright_layout(frame: av.VideoFrame, pixel_aspect: Fraction) -> tuple[Layout, Fraction]:
    """The even size at which the frame shows upright, and the pixel aspect that is left to tag."""
    width, height = frame.width, frame.height
    if not NEARLY_SQUARE[0] <= pixel_aspect <= NEARLY_SQUARE[1]:
        width, pixel_aspect = round(width * pixel_aspect), Fraction(1)
    if _Turn.of(frame).transposed:
        width, height, pixel_aspect = height, width, 1 / pixel_aspect
    return Layout(width - width % 2, height - height % 2), pixel_aspect


def is_plain(frame: av.VideoFrame) -> bool:
    """Whether the frame needs no more than a change of matrix or range, which is cheap at every load."""
    changed = _is_recoloured(frame) or any(_Turn.of(frame)) or frame.interlaced_frame
    return frame.format.name in ("yuv420p", "yuvj420p") and not changed


def has_alpha(frame: av.VideoFrame) -> bool:
    return frame.format.has_palette or any(component.is_alpha for component in frame.format.components)


def straight_rgba(frame: av.VideoFrame, peak: float = hdr.USUAL_PEAK) -> Array:
    """Upright, shaped (height, width, 4)."""
    matrix = "ITU709" if _luma_weights(frame) == BT709 else "ITU601"
    pixels: Array = frame.to_ndarray(format="rgba", src_colorspace=matrix)
    if _is_recoloured(frame) and (converted := _in_bt709(frame, peak)):
        rgb = converted.to_ndarray(format="rgb24", src_colorspace="ITU709")
        pixels = np.dstack([rgb, pixels[: len(rgb), : rgb.shape[1], 3]])
    return np.ascontiguousarray(_Turn.of(frame).upright(pixels))


def _luma_weights(frame: av.VideoFrame) -> tuple[float, float]:
    # Untagged footage is read as players read it: BT.709 in high definition, BT.601 below.
    guess = BT709 if max(frame.width, frame.height) >= 1280 or min(frame.width, frame.height) > 576 else BT601
    return LUMA_WEIGHTS.get(frame.colorspace, guess)


def _is_recoloured(frame: av.VideoFrame) -> bool:
    return frame.color_trc in hdr.TRANSFERS or frame.color_primaries in _WIDE_PRIMARIES


def _in_bt709(frame: av.VideoFrame, peak: float) -> av.VideoFrame | None:
    """None if a matrix alone can bring it there."""
    if frame.color_trc in hdr.TRANSFERS:
        return hdr.tone_mapped(frame, peak)
    if frame.color_primaries in _WIDE_PRIMARIES:
        return _scaled(frame, f"{_TO_BT709}:out_transfer=bt709:out_primaries=bt709:intent=relative_colorimetric")
    if frame.format.is_rgb or frame.format.has_palette or len(frame.format.components) < 3:
        return _scaled(frame, f"{_TO_BT709}:flags=bicubic+accurate_rnd+full_chroma_int")
    return None


def filter_graph(frame: av.VideoFrame, *filters: tuple[str, str]) -> Graph:
    """A chain of FFmpeg's filters, each a name and its options, for frames like this one."""
    graph = Graph()
    source = graph.add(
        "buffer",
        f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base={frame.time_base or '1/1000'}"
        f":colorspace={frame.colorspace}:range={frame.color_range}",
    )
    graph.link_nodes(source, *(graph.add(*stage) for stage in filters), graph.add("buffersink")).configure()
    return graph


_SCALERS: dict[object, Graph] = {}
_SCALING, _KEPT_SCALERS = threading.Lock(), 4


class Normaliser:
    """Converts the frames of one clip, which shows upright at `natural`, to `layout`."""

    def __init__(self, natural: Layout, layout: Layout, *, peak: float = hdr.USUAL_PEAK, turns: bool = True) -> None:
        """`peak` is the brightest light of HDR. Without `turns`, a display matrix is ignored."""
        self._natural, self._layout, self._peak, self._turns = natural, layout, peak, turns
        self._reformatter = VideoReformatter()

    def convert(self, frame: av.VideoFrame, out: Array | None = None) -> Array:
        turn = _Turn.of(frame) if self._turns else _Turn()
        if converted := _in_bt709(frame, self._peak):
            weights, full_range, frame = BT709, False, converted
        else:
            weights = _luma_weights(frame)
            full_range = frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj")
        luma, chroma = self._planes(frame, full_range)
        if weights != BT709 or full_range:
            luma, chroma = _recoded(luma, chroma, weights, full_range)
        luma, chroma = turn.upright(luma), turn.upright(chroma)
        natural = self._natural
        if luma.shape != (natural.height, natural.width):
            luma = resized(luma, natural.width, natural.height)
            chroma = resized(chroma, natural.width // 2, natural.height // 2)
        if natural == self._layout:
            return natural.join(luma, chroma, out)
        return covering(natural.join(luma, chroma), natural, self._layout, out)

    def _planes(self, frame: av.VideoFrame, full_range: bool) -> tuple[Array, Array]:
        """Luma and interleaved chroma, with an odd last row or column left off."""
        if frame.format.name not in ("yuv420p", "yuvj420p"):
            levels = "JPEG" if full_range else "MPEG"
            frame = self._reformatter.reformat(frame, format="yuv420p", src_color_range=levels, dst_color_range=levels)
        width, height = frame.width // 2, frame.height // 2
        luma, blue, red = map(plane_rows, frame.planes)
        return luma[: 2 * height, : 2 * width], cv2.merge([blue[:height, :width], red[:height, :width]])


def _scaled(frame: av.VideoFrame, options: str) -> av.VideoFrame:
    """A graph for a wide gamut takes seconds to build, and learning reads a clip often, so the last few are shared."""
    colours = frame.colorspace, frame.color_range, frame.color_trc, frame.color_primaries
    kind = frame.width, frame.height, frame.format.name, colours, options
    with _SCALING:
        graph = _SCALERS.pop(kind, None) or filter_graph(frame, ("scale", options), ("format", "yuv420p"))
        _SCALERS[kind] = graph
        if len(_SCALERS) > _KEPT_SCALERS:
            del _SCALERS[next(iter(_SCALERS))]
        graph.vpush(frame)
        return graph.vpull()


def _recoded(luma: Array, chroma: Array, weights: tuple[float, float], full_range: bool) -> tuple[Array, Array]:
    """The same colours in BT.709 limited range, without the rounding and clipping of a trip through RGB."""
    matrix = from_rgb(BT709, False) @ np.linalg.inv(from_rgb(weights, full_range))
    offset = (16, 128, 128) - matrix @ (0 if full_range else 16, 128, 128)
    # Chroma's small share of the new luma is carried in a byte, as thirds of a level about 128.
    share = cv2.transform(chroma, np.array([[*(3 * matrix[0, 1:]), 128 - 384 * matrix[0, 1:].sum()]]))
    share = cv2.resize(share, luma.shape[::-1], interpolation=cv2.INTER_LINEAR)
    luma = cv2.addWeighted(luma, matrix[0, 0], share, 1 / 3, offset[0] + 128 * matrix[0, 1:].sum() - 128 / 3)
    return luma, cv2.transform(chroma, np.column_stack([matrix[1:, 1:], offset[1:]]))
