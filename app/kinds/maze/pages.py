"""A drawing as PNG, SVG and PDF."""

import zlib

import cv2
import numpy as np

from unstill.app.kinds.maze.paths import Drawing, VectorPath
from unstill.app.media.image.files import png_bytes
from unstill.models.planes import Array

_PNG_SIDE, _LEAST_PITCH, _MOST_PITCH = 2400, 6, 60  # pixels
_PAGES = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}  # points
_PAGE_MARGIN = 28  # a centimetre, which any printer can reach


def png(drawing: Drawing) -> bytes:
    return png_bytes(pixels_of(drawing))


def pixels_of(drawing: Drawing) -> Array:
    """RGB, or RGBA if the paper lets light through.

    A cell and a wall are each whole pixels, so that every wall is sharp and alike.
    """
    pitch = min(max(_PNG_SIDE // max(drawing.width, drawing.height), _LEAST_PITCH), _MOST_PITCH)
    paper = drawing.paper if drawing.paper[3] < 255 else drawing.paper[:3]
    pixels = np.full((drawing.height * pitch, drawing.width * pitch, len(paper)), paper, np.uint8)
    for path in drawing.paths:
        parts = (path.parts + drawing.margin) * pitch
        if not path.width:
            for shape in np.ascontiguousarray(parts.round(), np.int32):
                cv2.fillConvexPoly(pixels, shape, (*path.colour, 255))
            continue
        width = max(1, round(path.width * pitch))
        near = (np.minimum(parts[:, 1:], parts[:, :-1]) - width / 2 + 0.5).astype(int)
        far = near + abs(np.diff(parts, axis=1)).astype(int) + width - 1
        for left, top, right, bottom in np.dstack([near, far]).reshape(-1, 4).tolist():
            cv2.rectangle(pixels, (left, top), (right, bottom), (*path.colour, 255), cv2.FILLED)
    return pixels


def svg(drawing: Drawing) -> bytes:
    box = f"{-drawing.margin} {-drawing.margin} {drawing.width} {drawing.height}"
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" stroke-linecap="square">']
    if alpha := drawing.paper[3]:
        opacity = f' fill-opacity="{alpha / 255:.3f}"' if alpha < 255 else ""
        lines.append(
            f'<path id="paper" fill="#{bytes(drawing.paper[:3]).hex()}"{opacity} '
            f'd="M{-drawing.margin} {-drawing.margin}h{drawing.width}v{drawing.height}h{-drawing.width}z"/>'
        )
    for path in drawing.paths:
        colour = "#" + bytes(path.colour).hex()
        paint = f'fill="none" stroke="{colour}" stroke-width="{path.width:g}"' if path.width else f'fill="{colour}"'
        steps = _steps(path.parts, "M{:g} {:g}", "L{:g} {:g}") + ("" if path.width else "z")
        lines.append(f'<path id="{path.name}" {paint} d="{steps}"/>')
    return "\n".join([*lines, "</svg>\n"]).encode()


def pdf(drawing: Drawing, page: str) -> bytes:
    """One page, turned to suit the maze, which fills it."""
    width, height = sorted(_PAGES[page], reverse=drawing.width > drawing.height)
    scale = min((width - 2 * _PAGE_MARGIN) / drawing.width, (height - 2 * _PAGE_MARGIN) / drawing.height)
    left = width / 2 - (drawing.width / 2 - drawing.margin) * scale
    top = height / 2 + (drawing.height / 2 - drawing.margin) * scale
    placing = f"{scale:f} 0 0 {-scale:f} {left:f} {top:f} cm 2 J\n"
    *tint, alpha = np.array(drawing.paper) / 255
    tint = [1 - alpha * (1 - level) for level in tint]  # on the sheet's own white, which needs no paint
    paper = "{:.3f} {:.3f} {:.3f} rg 0 0 {:g} {:g} re f\n".format(*tint, width, height) if min(tint) < 1 else ""
    ink = zlib.compress("".join([paper, placing, *map(_pdf_path, drawing.paths)]).encode())
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 %g %g]/Resources<<>>/Contents 4 0 R>>" % (width, height),
        b"<</Length %d/Filter/FlateDecode>>\nstream\n%b\nendstream" % (len(ink), ink),
    ]
    body, table = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n", b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, content in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%b\nendobj\n" % (number, content)
    return body + table + b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (len(objects) + 1, len(body))


def _pdf_path(path: VectorPath) -> str:
    colour = " ".join(f"{level / 255:.3f}" for level in path.colour)
    steps = _steps(path.parts, "{:g} {:g} m\n", "{:g} {:g} l\n")
    return f"{colour} RG {path.width:g} w\n{steps}S\n" if path.width else f"{colour} rg\n{steps}f\n"


def _steps(parts: Array, move: str, line: str) -> str:
    pattern = (move + line * (parts.shape[1] - 1)) * len(parts)
    return pattern.format(*parts.round(3).ravel().tolist())
