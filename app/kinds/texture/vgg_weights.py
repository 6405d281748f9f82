"""Getting VGG's weights from a folder, or from Hugging Face by name.

A whole VGG is 550 MB, nearly all of it a classifier. Only the convolutions' bytes are read, fetched or cached.
"""

import io
import json
import math
import re
from collections.abc import Callable
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from unstill.app.system.files import cache_folder, naming_write_errors, open_input, writing
from unstill.models.errors import UnfitInputError, UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.reporter import Reporter

DEFAULTS = ("timm/vgg19.tv_in1k", "timm/vgg16.tv_in1k")
FILE = "model.safetensors"
_MAX_HEADER_BYTES, _MAX_TENSOR_BYTES, _LAST_LAYER = 1_000_000, 10_000_000, 25
_TYPES = {"F32": "<f4", "F16": "<f2"}


class _UnavailableError(UnfitInputError):
    pass


def weights(name: str | None, reporter: Reporter) -> tuple[str, dict[str, Array]]:
    """Where they came from, and the arrays. With no name, the first default that can be had."""
    if name is None:
        try:
            return DEFAULTS[0], _from_hub(DEFAULTS[0], reporter)
        except _UnavailableError:
            reporter.note(f"{DEFAULTS[0]} is not available; using {DEFAULTS[1]}.")
            name = DEFAULTS[1]
    with error_context(name):
        if (path := Path(name)).exists():
            return name, _from_file(path / FILE if path.is_dir() else path, reporter)
        if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name):
            raise UnfitInputError(f"no such folder; name one that holds {FILE}, or a model such as {DEFAULTS[1]}")
        return name, _from_hub(name, reporter)


def _from_file(path: Path, reporter: Reporter) -> dict[str, Array]:
    with open_input(path) as file:

        def read(start: int, length: int) -> bytes:
            file.seek(start)
            return file.read(length)

        return _convolutions(read, reporter)


def _from_hub(name: str, reporter: Reporter) -> dict[str, Array]:
    kept = cache_folder() / f"weights-{name.replace('/', '--')}.npz"
    try:
        with np.load(kept) as arrays:
            return dict(arrays)
    except (OSError, ValueError, EOFError, BadZipFile):
        pass
    from huggingface_hub import get_session, hf_hub_url
    from huggingface_hub.utils import build_hf_headers

    def read(start: int, length: int) -> bytes:
        try:
            headers = {**build_hf_headers(), "Range": f"bytes={start}-{start + length - 1}"}
            with get_session().stream("GET", hf_hub_url(name, FILE), headers=headers, timeout=60) as reply:
                if reply.status_code == 206:
                    return reply.read()
                cause = f"it answered {reply.status_code}"
        except Exception as error:  # the HTTP library, and so its errors, differ between the hub's releases
            cause = type(error).__name__
        raise _UnavailableError(f"Hugging Face won't give it ({cause}); check the name, or give --weights a folder")

    arrays, stream = _convolutions(read, reporter), io.BytesIO()
    np.savez(stream, allow_pickle=False, **arrays)
    try:
        with naming_write_errors(kept):
            kept.parent.mkdir(parents=True, exist_ok=True)
        with writing(kept, rescue=False) as file:
            file.write(stream.getbuffer())
    except UnstillError as error:
        reporter.note(f"The weights are not cached: {error}")
    return arrays


def _convolutions(read: Callable[[int, int], bytes], reporter: Reporter) -> dict[str, Array]:
    """A safetensors file is the length of a JSON table, the table, and the arrays at the offsets that it gives."""
    try:
        length = int.from_bytes(read(0, 8), "little")
        table = json.loads(read(8, min(length, _MAX_HEADER_BYTES)))
        names = [f"features.{layer}.{part}" for layer in range(_LAST_LAYER + 1) for part in ("weight", "bias")]
        names, arrays = [name for name in names if name in table], {}
        if not names:
            raise ValueError("no convolutions")
        for name in reporter.track(names, "Getting VGG", len(names)):
            shape, kind = table[name]["shape"], np.dtype(_TYPES[table[name]["dtype"]])
            data = read(
                8 + length + table[name]["data_offsets"][0], min(math.prod(shape) * kind.itemsize, _MAX_TENSOR_BYTES)
            )
            arrays[name] = np.frombuffer(data, kind).reshape(shape)
            if not np.isfinite(arrays[name]).all():
                raise ValueError("not finite")
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, OSError) as error:
        raise UnfitInputError(f"this is not VGG as safetensors, or it is damaged; try {DEFAULTS[1]}") from error
    return arrays
