"""A layer of text. It is read, laid out and drawn on a thread, and live play shows the last that was ready."""

import math
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from unstill.app.inputs.stills import STILL_RATE
from unstill.app.inputs.text.fonts import MEASURING_SIZE, Typeface
from unstill.app.inputs.text.lettering import Lettering, TextStyle
from unstill.app.inputs.text.settings import TEXT_SETTINGS, USUAL_FONT_SIZE, USUAL_WIDTH
from unstill.app.inputs.text.template import Template
from unstill.app.system.files import naming_read_errors, stamp, text_of
from unstill.app.system.setting_types import MAX_LETTERS, REFERENCE_HEIGHT
from unstill.models.draws import Picture, Texture, TextureFormat
from unstill.models.errors import UnfitInputError, UnstillError, error_context
from unstill.models.latest import Latest
from unstill.models.model import Format, Player, Run, StepContext
from unstill.models.planes import Array, Layout
from unstill.models.settings import Setting, Values

_POLL_SECONDS = 0.1


class TextSource:
    settings: Sequence[Setting] = TEXT_SETTINGS
    opaque = False

    def __init__(
        self, words: str | Path, typeface: Typeface, note: Callable[[str], None], *, fills: bool, live: bool
    ) -> None:
        """Live, a file of `words` is followed, and its errors are only noted."""
        self.typeface, self.note, self._fills = typeface, note, fills
        self.followed = words if live and isinstance(words, Path) else None
        self._stamp: object = ()
        self.template = Template(words if isinstance(words, str) else "", fills=fills)
        if self.followed:
            self.follow()
        elif isinstance(words, Path):
            self.template = self._read(words)
        lettering = Lettering(self.template.filled(None), typeface, TextStyle(()))
        if isinstance(words, str):
            lettering.check_complete()
        self.format = Format(Layout(*(max(1, round(side * MEASURING_SIZE)) for side in lettering.extent)), STILL_RATE)

    def start(self, run: Run) -> "TextPlayer":
        return TextPlayer(self, live=run.live)

    def follow(self) -> None:
        assert self.followed is not None
        if (now := stamp(self.followed)) != self._stamp:
            self._stamp = now
            try:
                self.template = self._read(self.followed)
            except UnstillError as error:
                self.note_unchanged(error)

    def note_unchanged(self, error: UnstillError) -> None:
        self.note(f"{error} (the text stays as it is until then)")

    def _read(self, path: Path) -> Template:
        with naming_read_errors(path), error_context(path):
            if path.exists() and not path.is_file():
                raise UnfitInputError("this is not an ordinary file; name a text file")
            with path.open("rb") as file:
                text = re.sub("\r\n?", "\n", text_of(file.read(8 * MAX_LETTERS + 8)))
            if len(text) > MAX_LETTERS or "\0" in text:
                raise UnfitInputError(
                    f"this is not text of up to {MAX_LETTERS} characters; shorten it, or save it as UTF-8"
                )
            return Template(text, fills=self._fills)


@dataclass(frozen=True)
class _Drawn:
    wanted: tuple[str, TextStyle, float]  # with the size of its letters
    lettering: Lettering | None  # None if it couldn't be set, and the picture is the one before
    picture: Picture


class TextPlayer(Player):
    def __init__(self, source: TextSource, *, live: bool) -> None:
        self._source, self._live, self._drawn = source, live, Latest[_Drawn]("text")
        self._polling: tuple[float, Future[None]] | None = None

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        if self._source.followed:
            self._poll()
        size = settings.get("set_size") or settings["font_size"] or USUAL_FONT_SIZE
        style = _style(settings, size, context.output or self._source.format)
        wanted = self._source.template.filled(context.occasion), style, size

        def serves(drawn: _Drawn) -> bool:
            return drawn.wanted == wanted and (drawn.lettering is None or drawn.picture.texture.size == context.size)

        return self._drawn.get(serves, partial(self._tried, wanted, context), waits=context.waits).picture

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        return np.zeros_like(seconds)

    def close(self) -> None:
        self._drawn.close()

    def _poll(self) -> None:
        if self._polling is None or (time.monotonic() > self._polling[0] and self._polling[1].done()):
            self._polling = time.monotonic() + _POLL_SECONDS, self._drawn.thread.submit(self._source.follow)

    def _tried(self, wanted: tuple[str, TextStyle, float], context: StepContext) -> _Drawn:
        try:
            return self._draw(wanted, context)
        except UnstillError as error:
            if not (self._source.followed or (self._live and self._drawn.value)):
                raise
            self._source.note_unchanged(error)
        return _Drawn(wanted, None, (self._drawn.value or self._draw(("", *wanted[1:]), context)).picture)

    def _draw(self, wanted: tuple[str, TextStyle, float], context: StepContext) -> _Drawn:
        (text, style, em), last = wanted, self._drawn.value
        lettering = (last and last.wanted == wanted and last.lettering) or Lettering(text, self._source.typeface, style)
        for character in lettering.lacking[:1]:
            self._source.note(f"No installed font has {character!r}, so it is left out; install one that has")
        extent = em * lettering.extent[0], em * lettering.extent[1]
        size = context.size_for(extent) if context.size_for else context.size
        texture = Texture.of("text", (wanted, size), lettering.at_size(*size), TextureFormat.RGBA8)
        return _Drawn(wanted, lettering, Picture(Layout(*size), texture, extent=extent))


def _style(settings: Values, em: float, output: Format) -> TextStyle:
    """With no `font_size` it is fitted to its box, and its outline and shadow grow with it."""
    scale = settings["scale"]
    across = float(output.aspect) * REFERENCE_HEIGHT / em
    width = across * scale[0] if settings["font_size"] and scale else None
    return TextStyle(
        settings["colour"],
        settings["align"].replace("center", "centre"),
        (width or across * USUAL_WIDTH) if settings["font_size"] and settings["wrap"] else math.inf,
        width,
        not settings["font_size"],
        settings["outline"] / em,
        settings["outline_colour"],
        settings["shadow"] / em,
        settings["shadow_colour"],
        settings["box"],
        settings["box_padding"] / em,
    )
