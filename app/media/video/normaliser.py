"""From a decoded frame, however it was saved, to upright BT.709 limited-range NV12."""

import threading
from fractions import Fraction

import av
import cv2
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import VideoReformatter

from unstill.models.planes import Array, Layout, covering, resized

# Pixels this near square, as in standard-definition television, are kept and tagged: resampling would soften them.
NEARLY_SQUARE = (Fraction(10, 11), Fraction(11, 10))

_BT709, _BT601 = (0.2126, 0.0722), (0.299, 0.114)
# FFmpeg's matrix codes (H.273) -> the weights of red and blue in luma
_MATRICES = {1: _BT709, 4: (0.30, 0.11), 5: _BT601, 6: _BT601, 7: (0.212, 0.087), 9: (0.2627, 0.0593)}
_FULL_RANGE = 2
_HDR_TRANSFERS = (16, 18)  # PQ and HLG
_WIDE_PRIMARIES = (9, 11, 12)  # BT.2020, DCI-P3 and Display P3
_TO_BT709 = "out_color_matrix=bt709:out_range=tv"


def upright_layout(frame: av.VideoFrame, pixel_aspect: Fraction) -> tuple[Layout, Fraction]:
    """The even size at which the frame shows upright, and the pixel aspect that is left to tag."""
    width, height = frame.width, frame.height
    if not NEARLY_SQUARE[0] <= pixel_aspect <= NEARLY_SQUARE[1]:
        width, pixel_aspect = round(width * pixel_aspect), Fraction(1)
    if _quarter_turns(frame) % 2:
        width, height, pixel_aspect = height, width, 1 / pixel_aspect
    return Layout(width - width % 2, height - height % 2), pixel_aspect


def is_plain(frame: av.VideoFrame) -> bool:
    """Whether the frame needs no more than a change of matrix or range, which is cheap at every load."""
    changed = _scaler_options(frame) or _quarter_turns(frame) or frame.interlaced_frame
    return frame.format.name in ("yuv420p", "yuvj420p") and not changed


def has_alpha(frame: av.VideoFrame) -> bool:
    return any(component.is_alpha for component in frame.format.components)


def straight_rgba(frame: av.VideoFrame) -> Array:
    """Upright, shaped (height, width, 4)."""
    matrix = "ITU709" if _luma_weights(frame) == _BT709 else "ITU601"
    pixels = frame.to_ndarray(format="rgba", src_colorspace=matrix)
    return np.ascontiguousarray(np.rot90(pixels, _quarter_turns(frame)))


def _luma_weights(frame: av.VideoFrame) -> tuple[float, float]:
    # Untagged footage is read as players read it: BT.709 in high definition, BT.601 below.
    guess = _BT709 if max(frame.width, frame.height) >= 1280 or min(frame.width, frame.height) > 576 else _BT601
    return _MATRICES.get(frame.colorspace, guess)


def plane_rows(plane: VideoPlane) -> Array:
    """A view of an 8-bit plane's rows, padding and all."""
    return np.frombuffer(memoryview(plane), np.uint8).reshape(-1, plane.line_size)


def _quarter_turns(frame: av.VideoFrame) -> int:
    return round(frame.rotation / 90) % 4


def _scaler_options(frame: av.VideoFrame) -> str | None:
    """What FFmpeg's scaler must be told, for colours that a matrix alone can't bring to BT.709."""
    if frame.color_trc in _HDR_TRANSFERS or frame.color_primaries in _WIDE_PRIMARIES:
        return f"{_TO_BT709}:out_transfer=bt709:out_primaries=bt709:intent=relative_colorimetric"
    if frame.format.is_rgb or frame.format.has_palette or len(frame.format.components) < 3:
        return f"{_TO_BT709}:flags=bicubic+accurate_rnd+full_chroma_int"
    return None


def filter_graph(frame: av.VideoFrame, *filters: tuple[str, str]) -> av.filter.Graph:
    """A chain of FFmpeg's filters, each a name and its options, for frames like this one."""
    graph = av.filter.Graph()
    source = graph.add(
        "buffer",
        f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base={frame.time_base or '1/1000'}"
        f":colorspace={frame.colorspace}:range={frame.color_range}",
    )
    graph.link_nodes(source, *(graph.add(*stage) for stage in filters), graph.add("buffersink")).configure()
    return graph


_SCALERS: dict[object, av.filter.Graph] = {}
_SCALING, _KEPT_SCALERS = threading.Lock(), 4


class Normaliser:
    """Converts the frames of one clip, which shows upright at `natural`, to `layout`."""

    def __init__(self, natural: Layout, layout: Layout) -> None:
        self._natural, self._layout = natural, layout
        self._reformatter = VideoReformatter()

    def convert(self, frame: av.VideoFrame, out: Array | None = None) -> Array:
        turns = _quarter_turns(frame)
        if options := _scaler_options(frame):
            weights, full_range, frame = _BT709, False, _scaled(frame, options)
        else:
            weights = _luma_weights(frame)
            full_range = frame.color_range == _FULL_RANGE or frame.format.name.startswith("yuvj")
        luma, chroma = self._planes(frame, full_range)
        if weights != _BT709 or full_range:
            luma, chroma = _recoded(luma, chroma, weights, full_range)
        if turns:
            luma, chroma = np.rot90(luma, turns), np.rot90(chroma, turns)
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
    """Building a graph for HDR takes seconds, and learning reads a clip several times, so the last few are shared."""
    kind = frame.width, frame.height, frame.format.name, frame.colorspace, frame.color_range, frame.color_trc, options
    with _SCALING:
        graph = _SCALERS.pop(kind, None) or filter_graph(frame, ("scale", options), ("format", "yuv420p"))
        _SCALERS[kind] = graph
        if len(_SCALERS) > _KEPT_SCALERS:
            del _SCALERS[next(iter(_SCALERS))]
        graph.vpush(frame)
        return graph.vpull()


def _from_rgb(weights: tuple[float, float], full_range: bool) -> Array:
    """The matrix from RGB to levels above (black, neutral, neutral)."""
    red, blue = weights
    luma = np.array([red, 1 - red - blue, blue])
    rows = np.array([luma, ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)])
    return np.diag([255, 255, 255] if full_range else [219, 224, 224]) @ rows


def _recoded(luma: Array, chroma: Array, weights: tuple[float, float], full_range: bool) -> tuple[Array, Array]:
    """The same colours in BT.709 limited range, without the rounding and clipping of a trip through RGB."""
    matrix = _from_rgb(_BT709, False) @ np.linalg.inv(_from_rgb(weights, full_range))
    offset = (16, 128, 128) - matrix @ (0 if full_range else 16, 128, 128)
    # Chroma's small share of the new luma is carried in a byte, as thirds of a level about 128.
    share = cv2.transform(chroma, np.array([[*(3 * matrix[0, 1:]), 128 - 384 * matrix[0, 1:].sum()]]))
    share = cv2.resize(share, luma.shape[::-1], interpolation=cv2.INTER_LINEAR)
    luma = cv2.addWeighted(luma, matrix[0, 0], share, 1 / 3, offset[0] + 128 * matrix[0, 1:].sum() - 128 / 3)
    return luma, cv2.transform(chroma, np.column_stack([matrix[1:, 1:], offset[1:]]))
