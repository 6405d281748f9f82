"""Lifting what moves, such as snow, rain or smoke, off the background that it was filmed against.

A frame is taken to be C = P + (1 − α)B. One picture can't give both α and the colour, so what moves is taken to be
white, or black if it is darker than the background, with the least alpha that explains the frame.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.colour import TO_RGB, WHITE_LUMA
from unstill.models.errors import UnfitInputError
from unstill.models.planes import BLACK_LUMA, NEUTRAL_CHROMA, Array, Layout, resized
from unstill.models.reporter import Reporter
from unstill.models.scene.alpha.matte import alpha_frame

SAMPLES = 41  # frames that the background is found from
SMALL_SIDE = 160  # at which flakes and noise have averaged out, and smoke has not
PLAIN_LEVELS, PLAIN_SHARE = 3, 0.4  # a plain backdrop keeps this near one colour, over this much of the picture
MOVING_LEVELS = 8
NOISE_SIGMAS, LEAST_NOISE = 2.0, 1.5
LEAST_ROOM = 80  # levels between the background and white: with fewer, noise would become opaque
_RANGE = WHITE_LUMA - BLACK_LUMA
_BAND_ROWS = 32


@dataclass(frozen=True, eq=False)
class _Background:
    lighter: bool  # whether what moves is
    threshold: Array  # float32 luma, beyond which something is in front
    gain: Array  # float32, from levels beyond that to alpha from 0 to 255
    chroma: Array  # float32, about neutral
    chroma_noise: float


def lift(frames: Array, alphas: Array, layout: Layout, mask: Array | None, reporter: Reporter) -> None:
    """Replace `frames` by what moves in them, premultiplied, and fill `alphas` with its matte."""
    background, most = _find_background(frames, layout), 0
    gain = background.gain if mask is None else background.gain * (mask / np.float32(255))
    for index in reporter.track(range(len(frames)), "Lifting what moves"):
        frame = frames[index]
        beyond = cv2.subtract(layout.luma(frame), background.threshold, dtype=cv2.CV_32F)
        alpha = cv2.multiply(beyond, gain, dtype=cv2.CV_8U)
        if background.lighter:
            luma = cv2.convertScaleAbs(alpha, alpha=_RANGE / 255, beta=BLACK_LUMA)
            chroma, alpha = _tinted(layout.chroma(frame), alpha, background)
            layout.join(luma, chroma, frame)
        else:
            frame[:] = layout.black()
        alphas[index], most = alpha_frame(alpha, layout), max(most, int(alpha.max()))
    if most < MOVING_LEVELS:
        where = "" if mask is None else " inside the mask"
        raise UnfitInputError(f"nothing moves{where} in front of its background; use footage of snow, rain or smoke")


def _tinted(chroma: Array, white: Array, background: _Background) -> tuple[Array, Array]:
    """The chroma that white at this alpha leaves unexplained, as in a flame, and alpha enough to hold it."""
    cover = cv2.merge([resized(white, *chroma.shape[1::-1]).astype(np.float32) / 255] * 2)
    tint = chroma.astype(np.float32) - NEUTRAL_CHROMA - (1 - cover) * background.chroma
    tint -= tint.clip(-background.chroma_noise, background.chroma_noise)
    tint = tint.clip(-_RANGE * cover, _RANGE * cover)  # none where nothing is
    red, green, blue = cv2.split(cv2.transform(tint, TO_RGB[:, 1:] * 255 / _RANGE))
    excess = cv2.resize(cv2.convertScaleAbs(cv2.max(cv2.max(red, green), blue)), white.shape[::-1])
    return cv2.convertScaleAbs(tint, beta=NEUTRAL_CHROMA), cv2.add(white, cv2.bitwise_and(excess, excess, mask=white))


def _find_background(frames: Array, layout: Layout) -> _Background:
    frame_numbers = np.unique(np.linspace(0, len(frames) - 1, SAMPLES).round().astype(int))
    least, low, median, high, most = _quantiles(frames, frame_numbers, (0, 0.16, 0.5, 0.84, 1))
    size = layout.width, layout.height
    small_size = [max(1, round(side * min(1, SMALL_SIDE / max(size)))) for side in size]
    smalls = np.sort(
        [resized(layout.luma(frames[frame_number]), *small_size) for frame_number in frame_numbers], axis=0
    ).astype("f4")
    luma, chroma = layout.luma(median), layout.chroma(median)

    plain = _plain_backdrop(median, most - least, layout)
    rest = luma if plain is None else np.where(plain[1], plain[0][0], luma)
    lighter = bool(np.square(layout.luma(most) - rest).sum() >= np.square(rest - layout.luma(least)).sum())
    sign, bare, near = (1, least, low) if lighter else (-1, most, high)
    # Smoke that is there most of the time is in the median too. The background is where it was thinnest.
    veil = np.abs(smalls[len(smalls) // 2] - smalls[0 if lighter else -1])
    # What moves changes a pixel one way only, so its spread the other way is noise.
    spread = np.abs(near - median)
    noise = max(LEAST_NOISE, NOISE_SIGMAS * float(np.median(layout.luma(spread))))
    veil = cv2.resize(np.maximum(cv2.GaussianBlur(veil, (0, 0), 1) - noise, 0), size)
    luma = luma - sign * np.minimum(veil, np.abs(luma - layout.luma(bare)))
    if plain is not None:
        colour, behind = plain
        luma, chroma = np.where(behind, colour[0], luma), np.where(behind[::2, ::2, None], colour[1:], chroma)
    threshold = (luma + sign * noise).astype(np.float32)
    room = np.maximum(WHITE_LUMA - threshold if lighter else threshold - BLACK_LUMA, LEAST_ROOM)
    chroma_noise = max(LEAST_NOISE, 2 * NOISE_SIGMAS * float(np.median(layout.chroma(spread))))
    return _Background(lighter, threshold, sign * 255 / room, chroma - np.float32(NEUTRAL_CHROMA), chroma_noise)


def _quantiles(frames: Array, frame_numbers: Array, shares: tuple[float, ...]) -> Array:
    """Of each sample over these frames, as a float32 frame for each share."""
    ranks = np.round(np.multiply(shares, len(frame_numbers) - 1)).astype(int)
    result = np.empty((len(ranks), *frames.shape[1:]), np.float32)
    for top in range(0, frames.shape[1], _BAND_ROWS):
        band = np.s_[top : top + _BAND_ROWS]
        result[:, band] = np.sort(frames[frame_numbers, band].astype(np.float32), axis=0)[ranks]
    return result


def _plain_backdrop(median: Array, swing: Array, layout: Layout) -> tuple[Array, Array] | None:
    """The colour of a plain backdrop, if there is one, and where it is what lies behind.

    That is all but what stands still apart, such as a caption. So the steady body of smoke or of a flame is kept.
    """
    luma, chroma = layout.luma(median), cv2.resize(layout.chroma(median), (layout.width, layout.height))
    colours = np.dstack([luma, chroma])
    colour = np.median(colours[::4, ::4], axis=(0, 1))
    apart = np.abs(colours - colour).max(axis=2) > PLAIN_LEVELS
    if apart.mean() > 1 - PLAIN_SHARE:
        return None
    labels = np.asarray(cv2.connectedComponents(apart.view(np.uint8))[1], np.intp)
    sizes = np.bincount(labels.ravel())
    moving = np.bincount(labels[layout.luma(swing) > MOVING_LEVELS], minlength=len(sizes))
    return colour, ~apart | (2 * moving > sizes)[labels]
