"""A fast way from a launch's arguments to the words that the `cpu` library takes.

On a small graph a method's time goes to its hundreds of launches, not to their work. So everything that follows from a
kernel's signature is worked out once, and so are the words of a bundle that many launches share.
"""

import ctypes
import struct
from collections.abc import Callable
from typing import Any

from gpucd.backends.signatures import Parameter

MISFITS = (AttributeError, KeyError, TypeError, ValueError, struct.error)
"""What packing raises on arguments that need a closer look. They may be right, as a read-only array can be."""
_KEPT_BUNDLES = 32
_view = (ctypes.c_char * 0).from_buffer  # refuses arrays that are read-only or not contiguous
_addressof, _word = ctypes.addressof, struct.Struct("P").pack

Bundles = dict[int, tuple[tuple[Any, ...], str, bytes]]
"""The words of the latest bundles, by their `id`. It holds each bundle, so that no other can have that id."""
Packer = Callable[[Any, Bundles], bytes]


def address(array: Any) -> int:
    return _addressof(_view(array))


def packer(parameter: Parameter) -> Packer:
    """For any parameter but a Scratch."""
    if parameter.fields:
        return _bundle_packer(parameter)
    dtype, number = parameter.dtype, struct.Struct(parameter.dtype.char).pack

    def array(value: Any, _: Bundles) -> bytes:
        if value.dtype is not dtype:
            raise TypeError
        return _word(_addressof(_view(value)))

    def real(value: Any, _: Bundles) -> bytes:
        if type(value) is not float:
            raise TypeError
        return number(value)

    return array if parameter.kind == "array" else real if parameter.ctype == "f64" else lambda value, _: number(value)


def _bundle_packer(parameter: Parameter) -> Packer:
    fields, ctype = [(field.name, packer(field)) for field in parameter.fields], parameter.ctype

    def bundle(value: Any, known: Bundles) -> bytes:
        if (entry := known.get(id(value))) and entry[1] == ctype:
            return entry[2]
        words = b"".join([pack(getattr(value, name), known) for name, pack in fields])
        if isinstance(value, tuple):  # and so cannot change
            if len(known) >= _KEPT_BUNDLES:
                known.clear()
            known[id(value)] = value, ctype, words
        return words

    return bundle
