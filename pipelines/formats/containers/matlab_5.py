"""The variables of a .mat file of versions 5 to 7.

SciPy trusts every size and type that such a file declares, so it is given only what has been checked here.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat

from pipelines.files.text import read_bytes
from pipelines.formats.common.source import SourceFile
from pipelines.formats.containers.guards import Allowance
from pipelines.formats.tables.xlsx_reader import MAX_UNPACKED_BYTES

_HEADER_BYTES = 128
# The types of a data element, and the classes of an array.
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _OPAQUE = 1, 2, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800


def variables_in(file: SourceFile) -> dict[str, Any]:
    content = memoryview(read_bytes(file.path, MAX_UNPACKED_BYTES))
    checker = _Checker(Allowance(file), "<" if bytes(content[126:128]) == b"IM" else ">")
    checked = io.BytesIO()
    checked.write(content[:_HEADER_BYTES])
    variables: dict[str, Any] = {}
    for kind, body in checker.elements(content[_HEADER_BYTES:], padded=False):
        array = checker.unpacked(body) if kind == _COMPRESSED else body
        pieces = checker.checked(array, 0)
        # MATLAB keeps the inside of its objects in a variable without a name.
        if name := checker.name_of(array):
            variables[name] = None
            checked.writelines(pieces if len(pieces) > 1 else ())
    checked.seek(0)
    with warnings.catch_warnings(action="ignore"):
        loaded = loadmat(checked) if len(checked.getbuffer()) > _HEADER_BYTES else {}
    return {name: _plain(loaded.get(name)) for name in variables}


class _Checker:
    def __init__(self, allowance: Allowance, order: str) -> None:
        self.allowance, self.order = allowance, order

    def elements(self, content: memoryview, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(content):
            kind, size = struct.unpack_from(f"{self.order}II", content, at)
            # A small element has its size beside its type, and its data in place of the size.
            start, kind, size = (at + 4, kind & 0xFFFF, kind >> 16) if kind >> 16 else (at + 8, kind, size)
            if start + size > len(content) or (start == at + 4 and size > 4):
                raise self.allowance.file.error("ends inside a variable; is it cut off?")
            yield kind, content[start : start + size]
            at = start + size + (-(start + size - at) % 8 if padded else 0)

    def unpacked(self, packed: memoryview) -> memoryview:
        size = struct.unpack(f"{self.order}II", zlib.decompressobj().decompress(packed[:4096], 8))[1]
        self.allowance.take_bytes(size)
        unpacker = zlib.decompressobj()
        # One byte more than is declared, so that zlib reaches its checksum.
        content = unpacker.decompress(packed, size + 9)
        if len(content) != size + 8:
            raise ValueError("the size of a variable differs from the size in its header")
        return memoryview(content)[8:]

    def name_of(self, array: memoryview) -> str:
        parts = [body for _, (_, body) in zip(range(3), self.elements(array), strict=False)]
        is_opaque = self._flags(parts[0]) & 0xFF == _OPAQUE
        return bytes(parts[1 if is_opaque else 2]).decode("latin-1")

    def _flags(self, body: memoryview) -> int:
        return int(struct.unpack(f"{self.order}II", body)[0])

    def _element(self, kind: int, pieces: list[Any]) -> list[Any]:
        size = sum(map(len, pieces))
        return [
            struct.pack(f"{self.order}II", kind, size),
            *pieces,
            *([bytes(-size % 8)] if size % 8 else []),
        ]

    def checked(self, array: memoryview, depth: int) -> list[Any]:
        """The array as pieces of bytes. An object, a function or a sparse matrix becomes an empty array."""
        parts = self.elements(array)
        flags = self._flags(next(parts)[1]) if len(array) else 0
        if (array_class := flags & 0xFF) not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            self.allowance.take_array(0, depth)
            return self._element(_MATRIX, [])
        shape, name = next(parts)[1], next(parts)[1]
        sizes = struct.unpack(f"{self.order}{len(shape) // 4}I", shape[:128])
        count = math.prod(sizes)
        self.allowance.take_array(count if count else max(sizes), depth)
        pieces = [*self._element(6, [struct.pack(f"{self.order}II", flags, 0)]), *self._element(5, [shape])]
        pieces += self._element(1, [name])
        if array_class == _STRUCT:
            width, names = next(parts)[1], next(parts)[1]
            fields = len(names) // struct.unpack(f"{self.order}I", width)[0]
            self.allowance.take_array(fields * 100)
            pieces += [*self._element(5, [width]), *self._element(1, [names])]
            count *= fields
        if array_class in (_CELL, _STRUCT):
            for _ in range(count):
                pieces += self.checked(next(parts)[1], depth + 1)
            return self._element(_MATRIX, pieces)
        for _ in range(2 if flags & _COMPLEX_FLAG and array_class != _CHAR else 1):
            kind, values = next(parts)
            if kind not in _PLAIN_TYPES:
                raise ValueError(f"an array of the unknown type {kind}")
            pieces += self._element(kind, [values])
        return self._element(_MATRIX, pieces)


def _plain(value: Any) -> Any:
    """A struct as a dict, and cells or several structs as an array of objects."""
    if not isinstance(value, np.ndarray) or not value.dtype.hasobject:
        return value
    names = value.dtype.names
    cells = np.empty(value.shape, object)
    for index in np.ndindex(value.shape):
        cells[index] = {name: _plain(value[index][name]) for name in names} if names else _plain(value[index])
    return cells.item() if names and cells.size == 1 else cells
