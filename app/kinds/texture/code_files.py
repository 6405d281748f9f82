"""Codebooks, and textures' codes, as files."""

import json
from pathlib import Path

import numpy as np

from unstill.app.media.model_files import read_contents
from unstill.app.system.files import open_input, writing
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.texture.code.codebook import Codebook, restore
from unstill.models.texture.code.synthesis import COLOUR_NUMBERS

_MAX_BYTES, _LARGEST = 100_000, 10_000


def load_codebook(path: Path) -> Codebook:
    with error_context(path):
        return restore(read_contents(path, prefetch=False, maker="codebook"))


def save_code(code: Array, codebook: Codebook, path: Path) -> None:
    with writing(path) as file:
        file.write(json.dumps({"codebook": codebook.fingerprint, "code": code.tolist()}).encode() + b"\n")


def load_code(path: Path, codebook: Codebook) -> Array:
    damaged = UnstillError(f"{path}: this is not a texture's code, or it is damaged; make it again from its photo")
    with open_input(path) as file:
        try:
            table = json.loads(file.read(_MAX_BYTES))
            fingerprint, code = table["codebook"], np.array(table["code"], float)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise damaged from error
    if fingerprint != codebook.fingerprint:
        raise UnstillError(f"{path}: this code was made with another codebook; give that one as --codebook")
    if code.shape != (codebook.length + COLOUR_NUMBERS,) or not (np.abs(code) <= _LARGEST).all():
        raise damaged
    return code
