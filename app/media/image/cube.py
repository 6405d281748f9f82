"""Reading a `.cube` lookup table, in Adobe's form or in Resolve's."""

from pathlib import Path

import numpy as np

from unstill.app.system.files import open_input, text_of
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

MAX_SIDE, MAX_CURVE, MAX_BYTES = 90, 65536, 40_000_000
_REMEDY = "export it again as a .cube of 33 or 65 points"


def read_cube(path: Path) -> tuple[Array | None, Array | None]:
    """Curves for 256 levels, shaped (256, 3), and then a cube shaped (blue, green, red, 3). It may lack either."""
    with open_input(path) as file:
        data = file.read(MAX_BYTES + 1)
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES // 10**6} MB")
        return _tables(*_parsed(text_of(data)))
    except ValueError as error:
        raise UnstillError(f"{path}: this LUT can't be read, since {error}; {_REMEDY}") from None


def _parsed(text: str) -> tuple[dict[str, list[str]], Array]:
    header, rows = {}, list[list[str]]()
    for words in filter(None, (line.partition("#")[0].split() for line in text.splitlines())):
        if words[0][0].isalpha() and not rows:
            header[words[0].upper()] = words[1:]
        else:
            rows.append(words)
    if not header.keys() & {"LUT_1D_SIZE", "LUT_3D_SIZE"}:
        raise ValueError("it has no LUT_3D_SIZE")
    return header, _numbers(rows, "a row is not three numbers")


def _numbers(rows: list[list[str]], complaint: str) -> Array:
    try:
        numbers = np.array(rows, np.float32).reshape(len(rows), 3)
    except ValueError:
        raise ValueError(complaint) from None
    if not np.isfinite(numbers).all():
        raise ValueError(complaint)
    return numbers


def _tables(header: dict[str, list[str]], rows: Array) -> tuple[Array | None, Array | None]:
    length, side = _size(header, "LUT_1D_SIZE", MAX_CURVE), _size(header, "LUT_3D_SIZE", MAX_SIDE)
    if len(rows) != length + side**3:
        raise ValueError(f"it has {len(rows)} rows, not {length + side**3}")
    curves = levels = np.linspace(0, 1, 256)[:, None].repeat(3, 1)
    if length:
        places = _in_domain(levels, header, "LUT_1D_INPUT_RANGE") * (length - 1)
        curves = np.stack([np.interp(places[:, n], np.arange(length), rows[:length, n]) for n in range(3)], 1)
    if not side:
        return curves, None
    curves = _in_domain(curves, header, "LUT_3D_INPUT_RANGE")
    return None if np.array_equal(curves, levels) else curves, rows[length:].reshape(side, side, side, 3)


def _size(header: dict[str, list[str]], name: str, most: int) -> int:
    text = " ".join(header.get(name, ["0"]))
    if name in header and not (text.isdecimal() and 2 <= int(text) <= most):
        raise ValueError(f"its {name} is not from 2 to {most}")
    return int(text)


def _in_domain(colours: Array, header: dict[str, list[str]], name: str) -> Array:
    ends = [header.get("DOMAIN_MIN", ["0"] * 3), header.get("DOMAIN_MAX", ["1"] * 3)]
    ends = [[end] * 3 for end in header[name]] if name in header else ends
    numbers = _numbers(ends, complaint := "its domain is not a range")
    if len(numbers) != 2 or (numbers[1] <= numbers[0]).any():
        raise ValueError(complaint)
    return (colours - numbers[0]) / (numbers[1] - numbers[0])
