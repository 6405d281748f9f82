"""A chart of four known colours, and colour spaces worked out from their primaries."""

import struct

import numpy as np

COLOURS = [(200, 40, 50), (30, 160, 70), (40, 70, 210), (225, 220, 200)]
CENTRES = [(16, 24), (16, 72), (48, 24), (48, 72)]
CHART = np.uint8(COLOURS).reshape(2, 2, 3).repeat(32, axis=0).repeat(48, axis=1)

SRGB = (0.64, 0.33), (0.30, 0.60), (0.15, 0.06)
DISPLAY_P3 = (0.68, 0.32), (0.265, 0.69), (0.15, 0.06)
BT2020 = (0.708, 0.292), (0.17, 0.797), (0.131, 0.046)
D65, D50 = np.array([0.95046, 1, 1.08906]), np.array([0.9642, 1, 0.8249])
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
TO_D50 = np.linalg.solve(BRADFORD, np.diag((BRADFORD @ D50) / (BRADFORD @ D65)) @ BRADFORD)


def to_xyz(primaries):
    columns = np.array([[x, y, 1 - x - y] for x, y in primaries]).T
    return columns * np.linalg.solve(columns, D65)


def srgb_light(levels):
    levels = np.asarray(levels) / 255
    return np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def coded(light, primaries, gamma):
    """Light in sRGB's primaries, as levels in others."""
    return np.uint8(np.rint(255 * (light @ np.linalg.solve(to_xyz(primaries), to_xyz(SRGB)).T) ** (1 / gamma)))


def rgb_profile(primaries, gamma):
    adapted = TO_D50 @ to_xyz(primaries)
    tags = {bytes([name]) + b"XYZ": _xyz(column) for name, column in zip(b"rgb", adapted.T, strict=True)}
    return _profile(b"mntrRGB XYZ ", tags | {bytes([name]) + b"TRC": _curve(gamma) for name in b"rgb"})


def grey_profile(gamma):
    return _profile(b"mntrGRAYXYZ ", {b"kTRC": _curve(gamma)})


def ink_profile(colours):
    """Of a press whose cyan, magenta and yellow print as these three colours. Any mixture prints black."""
    corners = np.zeros((16, 3))
    corners[[0, 8, 4, 2]] = srgb_light([(255, 255, 255), *colours])
    table = np.rint(corners @ (TO_D50 @ to_xyz(SRGB)).T * 2**15).astype(">u2").tobytes()
    head = b"mft2\0\0\0\0\4\3\2\0" + _fixed(np.eye(3)) + b"\0\2\0\2"
    return _profile(b"prtrCMYKXYZ ", {b"A2B0": head + b"\0\0\xff\xff" * 4 + table + b"\0\0\xff\xff" * 3})


def _fixed(values):
    return np.rint(values * 2**16).astype(">i4").tobytes()


def _xyz(values):
    return b"XYZ \0\0\0\0" + _fixed(values)


def _curve(gamma):
    return struct.pack(">4sIIHH", b"curv", 0, 1, round(gamma * 256), 0)


def _profile(classes, tags):
    tags = tags | {b"wtpt": _xyz(D50)}
    place, table = 132 + 12 * len(tags), struct.pack(">I", len(tags))
    for name, data in tags.items():
        table += struct.pack(">4sII", name, place, len(data))
        place += len(data)
    header = struct.pack(">I4x4s12s12x4s28x12s48x", place, b"\2\x10\0\0", classes, b"acsp", _fixed(D50))
    return header + table + b"".join(tags.values())
