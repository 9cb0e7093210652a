"""The C library. Its structs and constants are read from its header, in which every field has eight bytes."""
from __future__ import annotations

import ctypes
import functools
import numbers
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_FOLDER = Path(__file__).parent / "lib"
_HEADER = re.sub(r"(?s)/\*.*?\*/", "", (_FOLDER / "bfgs_admm.h").read_text())
_CONSTANTS = {name: int(value) for name, value in re.findall(r"BFGS_ADMM_(\w+) = (\d+)", _HEADER)}
_TYPES: dict[str, Any] = {"int64_t": ctypes.c_int64, "double": ctypes.c_double}
_FIELDS = {
    struct: {name: _TYPES.get(kind.strip(), ctypes.c_void_p) for kind, name in re.findall(r"(\S.*?)(\w+);", body)}
    for struct, body in re.findall(r"(?s)typedef struct bfgs_admm_(\w+) \{(.*?)\}", _HEADER)
}
_STRUCTS = {name: type(name, (ctypes.Structure,), {"_fields_": [*fields.items()]}) for name, fields in _FIELDS.items()}

# Another rank's failure is most often its input, and all ranks must be able to catch it alike.
_EXCEPTIONS = {"input": ValueError, "rank": ValueError, "memory": MemoryError, "io": OSError}

_library = ctypes.CDLL(str(_FOLDER / "libbfgs_admm.so"))
_library.bfgs_admm_last_error.restype = ctypes.c_char_p


@functools.cache
def words(kind: str) -> dict[str, int]:
    """The header's constants of one kind, spelled as on the command line."""
    start = f"{kind.upper()}_"
    return {name[len(start):].lower().replace("_", "-"): n for name, n in _CONSTANTS.items() if name.startswith(start)}


def choice(kind: str, word: object, parameter: str) -> int:
    known = words(kind)
    if not isinstance(word, str) or word.replace("_", "-") not in known:
        raise ValueError(f"{parameter} must be one of {', '.join(known)}, but is {word!r}.")
    return known[word.replace("_", "-")]


def call(function: str, *arguments: Struct | Array | int | float | None) -> None:
    code = getattr(_library, f"bfgs_admm_{function}")(*map(_argument, arguments))
    if code:
        kinds = {words("error")[word]: kind for word, kind in _EXCEPTIONS.items()}
        raise kinds.get(code, RuntimeError)(_library.bfgs_admm_last_error().decode())


class Struct:
    """A struct of the header with its defaults. It keeps alive whatever it points to."""

    def __init__(self, name: str, /, **fields: Any) -> None:
        self.name, self.raw = name, _STRUCTS[name]()
        self._kept: list[object] = []
        call(f"{name}_init", self, ctypes.sizeof(self.raw))
        self.set(**fields)

    def set(self, **fields: Any) -> None:
        """None leaves a field as it is."""
        for name, value in fields.items():
            if value is not None:
                setattr(self.raw, name, self._stored(name, value))

    def _stored(self, name: str, value: Any) -> Any:
        kind = _FIELDS[self.name][name]
        if kind is ctypes.c_void_p:
            self._kept.append(value)
            return _argument(value).value
        if kind is ctypes.c_double and isinstance(value, numbers.Real):
            return float(value)
        if kind is ctypes.c_int64 and isinstance(value, (numbers.Integral, np.bool_)) and abs(int(value)) < 2 ** 63:
            return int(value)
        raise ValueError(f"{name} must be a {'whole ' if kind is ctypes.c_int64 else ''}number, but is {value!r}.")


def _argument(value: Any) -> Any:
    if isinstance(value, Struct):
        return ctypes.c_void_p(ctypes.addressof(value.raw))
    if isinstance(value, np.ndarray):
        return ctypes.c_void_p(value.ctypes.data)
    if isinstance(value, (int, float)):
        return ctypes.c_int64(value) if isinstance(value, int) else ctypes.c_double(value)
    return ctypes.cast(value, ctypes.c_void_p)
