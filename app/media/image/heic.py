"""A HEIC's picture: HEVC tiles that FFmpeg decodes, laid out, cropped and turned as the file's items say."""

import io
import struct
from typing import BinaryIO

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange
from PIL import Image

from unstill.app.media.image.deep import MAX_PIXELS, TOO_LARGE
from unstill.app.media.image.heif_items import HeifItem, primary_item
from unstill.app.media.image.samples import colour_and_alpha
from unstill.app.media.video.boxes import centred_crop
from unstill.app.media.video.matrices import BT601, LUMA_WEIGHTS, from_rgb
from unstill.app.media.video.rows import plane_rows
from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array

_RARE = "this HEIC is damaged, or of a rare kind; save it again as a PNG or a JPEG"
_UNDERSTOOD = {b"hvcC", b"ispe", b"pixi", b"pasp", b"colr", b"clli", b"mdcv", b"auxC", b"clap", b"irot", b"imir"}
_ALPHA = b"urn:mpeg:hevc:2015:auxid:1\0", b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0"
_GBR, _UNSPECIFIED = 0, 2
_BLOCK = 64  # encoders pad a picture to whole blocks
_MAX_DEPTH = 4
# In pixels and bytes. Items may share their inputs, so a small file could ask for any amount of work.
_MAX_WORK = 6 * MAX_PIXELS


def read_heic(file: BinaryIO) -> Image.Image:
    """Upright and of 8 bits, with its ICC profile. Raises ValueError if it is damaged.

    Exif's orientation only repeats the file's own, so it is left out.
    """
    try:
        item = primary_item(file)
        pixels = _HeicDecoder(file).picture(item)
    except (av.FFmpegError, LookupError, ArithmeticError, struct.error) as error:
        raise ValueError("the HEIC is damaged") from error
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    while not (profile := item.property(b"colr", (b"prof", b"rICC"))) and item.inputs:
        item = item.inputs[0]  # some phones describe only the tiles
    image.info["icc_profile"] = profile[4:] or None
    return image


class _HeicDecoder:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._length, self._work = file, file.seek(0, io.SEEK_END), 0

    def picture(self, item: HeifItem, coding: bytes = b"", depth: int = 0, *, matte: bool = False) -> Array:
        """Grey or RGB, with or without straight alpha. `coding` is the `nclx` of the item that it is part of."""
        if item.kind not in (b"hvc1", b"grid", b"iden") or item.essential - _UNDERSTOOD or depth > _MAX_DEPTH:
            raise UnfitInputError(_RARE)
        coding = item.property(b"colr", b"nclx") or coding
        if item.kind == b"hvc1":
            frame = self._frame(item)
            pixels = _grey(frame, True) if matte else _colours(frame, coding)
            width, height = _size(item)
            pixels = pixels[:height, :width]
        elif item.kind == b"grid":
            pixels = self._grid(item, coding, depth, matte)
        else:
            pixels = self.picture(item.inputs[0], coding, depth + 1, matte=matte)
        pixels = _transformed(pixels, item)
        alpha = next((other for other in item.auxiliaries if other.property(b"auxC")[4:].startswith(_ALPHA)), None)
        if alpha is None or matte:
            return pixels
        return _with_alpha(pixels, self.picture(alpha, b"", depth + 1, matte=True), item.premultiplied)

    def _grid(self, item: HeifItem, coding: bytes, depth: int, matte: bool) -> Array:
        data = self._data(item)
        rows, columns = data[2] + 1, data[3] + 1
        width, height = struct.unpack_from(">II" if data[1] & 1 else ">HH", data, 4)
        self._admit(width, height)
        if len(item.inputs) != rows * columns:
            raise ValueError("tiles are missing")
        for number, part in enumerate(item.inputs):
            tile = self.picture(part, coding, depth + 1, matte=matte)
            if not number:
                down, across, channels = tile.shape
                if rows * down < height or columns * across < width:
                    raise ValueError("the tiles don't cover the grid")
                pixels = np.empty((height, width, channels), np.uint8)
            if tile.shape != (down, across, channels):
                raise ValueError("the tiles differ")
            place = pixels[number // columns * down :, number % columns * across :][:down, :across]
            place[:] = tile[: len(place), : place.shape[1]]
        return pixels

    def _frame(self, item: HeifItem) -> av.VideoFrame:
        width, height = _size(item)
        self._admit(width, height)
        decoder = av.Codec("hevc", "r").create("video")
        decoder.extradata, decoder.thread_count = item.property(b"hvcC"), 1
        limit = (width + 2 * _BLOCK) * (height + 2 * _BLOCK)
        decoder.options = {"max_pixels": str(limit), "err_detect": "crccheck+explode"}
        frame = [*decoder.decode(av.Packet(self._data(item))), *decoder.decode(None)][0]
        if frame.is_corrupt or not (0 <= frame.width - width < _BLOCK and 0 <= frame.height - height < _BLOCK):
            raise ValueError("it is not the picture that was declared")
        return frame

    def _data(self, item: HeifItem) -> bytes:
        if not item.extents or not all(0 <= extent.start < extent.stop <= self._length for extent in item.extents):
            raise ValueError("the file is cut short")
        if (length := sum(map(len, item.extents))) > self._length:
            raise ValueError("the extents overlap")
        self._spend(length)
        data = bytearray()
        for extent in item.extents:
            self._file.seek(extent.start)
            data += self._file.read(len(extent))
        return bytes(data)

    def _admit(self, width: int, height: int) -> None:
        if width * height > MAX_PIXELS:
            raise UnfitInputError(TOO_LARGE)
        if not width * height:
            raise ValueError("it is empty")
        self._spend(max(width, _BLOCK) * max(height, _BLOCK))

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MAX_WORK:
            raise UnfitInputError(TOO_LARGE)


def _size(item: HeifItem) -> tuple[int, int]:
    return struct.unpack_from(">II", item.property(b"ispe"), 4)


def _planes(frame: av.VideoFrame) -> tuple[list[Array], int]:
    """And the level of white."""
    bits = frame.format.components[0].bits
    kind = np.uint8 if bits == 8 else np.uint16
    return [plane_rows(plane).view(kind)[:, : plane.width] for plane in frame.planes[:3]], (1 << bits) - 1


def _grey(frame: av.VideoFrame, full_range: bool) -> Array:
    (luma, *_), white = _planes(frame)
    black, span = _luma_range(white, full_range)
    return np.rint((np.arange(white + 1) - black) * 255 / span).clip(0, 255).astype(np.uint8)[luma][..., None]


def _luma_range(white: int, full_range: bool) -> tuple[int, int]:
    step = (white + 1) // 256
    return (0, white) if full_range else (16 * step, 219 * step)


def _colours(frame: av.VideoFrame, coding: bytes) -> Array:
    """The item's matrix counts before the stream's. Either may say that the range is full: Sony's items fail to."""
    code, full_range = frame.colorspace, frame.color_range == ColorRange.JPEG
    if coding:
        stated, flags = struct.unpack_from(">HB", coding, 8)
        code, full_range = code if stated == _UNSPECIFIED else stated, full_range or flags > 127
    planes, white = _planes(frame)
    if len(planes) < 3:
        return _grey(frame, full_range)
    black, span = _luma_range(white, full_range)
    if code == _GBR:
        matrix, zero = np.eye(3)[[2, 0, 1]] * 255 / span, np.full(3, black)
    elif code in (*LUMA_WEIGHTS, _UNSPECIFIED):
        levels = from_rgb(LUMA_WEIGHTS.get(code, BT601), full_range) * span / (255 if full_range else 219)
        matrix, zero = 255 * np.linalg.inv(levels), np.array([black, (white + 1) // 2, (white + 1) // 2])
    else:
        raise UnfitInputError(_RARE)
    samples = cv2.merge([cv2.resize(plane, (frame.width, frame.height)) for plane in planes])
    return cv2.convertScaleAbs(cv2.transform(samples, np.column_stack([matrix, -matrix @ zero])))


def _transformed(pixels: Array, item: HeifItem) -> Array:
    for name, data in item.properties:
        if name == b"irot":
            pixels = np.rot90(pixels, data[0] & 3)
        elif name == b"imir":
            pixels = np.flip(pixels, data[0] & 1)
        elif name == b"clap":
            height, width = pixels.shape[:2]
            left, top, across, down = centred_crop(data, width, height)
            if not (0 <= left < left + across <= width and 0 <= top < top + down <= height):
                raise ValueError("the crop lies outside the picture")
            pixels = pixels[top : top + down, left : left + across]
    return pixels


def _with_alpha(pixels: Array, alpha: Array, premultiplied: bool) -> Array:
    """The alpha may be coarser, but must have the picture's shape, to within one of its own pixels."""
    colour, (height, width) = colour_and_alpha(pixels)[0], pixels.shape[:2]
    if abs(alpha.shape[1] * height - alpha.shape[0] * width) > max(width, height):
        raise UnfitInputError(_RARE)
    alpha = cv2.resize(np.ascontiguousarray(alpha), (width, height))[..., None]
    if premultiplied:
        colour = np.rint(colour * (255 / alpha.clip(1).astype(np.float32))).clip(0, 255).astype(np.uint8)
    return np.dstack([colour, alpha])
