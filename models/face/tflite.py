"""Cutting a part out of a TensorFlow Lite model, so that OpenCV meets none of its custom operators."""

import struct
from collections.abc import Sequence
from typing import Any

from flatbuffers import flexbuffers
from flatbuffers.table import Table

# Field numbers in the format's schema
_SUBGRAPHS = 2
_GRAPH_INPUTS, _GRAPH_OUTPUTS, _OPERATORS = 1, 2, 3
_INPUTS, _OUTPUTS, _CUSTOM_OPTIONS = 1, 2, 5


def cuts(model: bytes, parts: Sequence[tuple[int, Sequence[int]]]) -> list[bytes]:
    """For each first tensor and last ones, the model that computes those from it.

    Only lists get shorter, so the file is patched where it lies: what they no longer name is never read.
    """
    graph = _graph(bytearray(model))
    operators = [(one.Pos, _integers(one, _INPUTS), _integers(one, _OUTPUTS)) for one in _tables(graph, _OPERATORS)]
    start, models = _vector(graph, _OPERATORS)[0], []
    for first, lasts in parts:
        needed, kept = set(lasts), list[int]()
        for position, inputs, outputs in reversed(operators):
            if needed.intersection(outputs):
                kept.insert(0, position)
                needed |= set(inputs) - {first}
        data, offsets = bytearray(model), [position - start - 4 * place for place, position in enumerate(kept)]
        for field, values in ((_OPERATORS, offsets), (_GRAPH_INPUTS, [first]), (_GRAPH_OUTPUTS, lasts)):
            struct.pack_into(f"<{len(values) + 1}i", data, _vector(graph, field)[0] - 4, len(values), *values)
        models.append(bytes(data))
    return models


def custom_options(model: bytes, number: int) -> dict[str, Any]:
    start, length = _vector(_tables(_graph(bytearray(model)), _OPERATORS)[number], _CUSTOM_OPTIONS)
    return flexbuffers.Loads(model[start : start + length])


def _graph(data: bytearray) -> Table:
    return _tables(Table(data, struct.unpack_from("<I", data)[0]), _SUBGRAPHS)[0]


def _vector(table: Table, field: int) -> tuple[int, int]:
    offset = table.Offset(4 + 2 * field)
    return table.Vector(offset), table.VectorLen(offset)


def _tables(table: Table, field: int) -> list[Table]:
    start, length = _vector(table, field)
    return [Table(table.Bytes, table.Indirect(start + 4 * place)) for place in range(length)]


def _integers(table: Table, field: int) -> tuple[int, ...]:
    start, length = _vector(table, field)
    return struct.unpack_from(f"<{length}i", table.Bytes, start)
