"""The one place where bytes of any encoding and line ending become UTF-8 with line feeds."""

import codecs
import re
from dataclasses import dataclass
from typing import Any

from gpucd.core import limits
from gpucd.errors import InputError, SettingError, TooLargeError, warn
from gpucd.io.unpack import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}?encoding=[\"']([\w.-]+)")


@dataclass
class Text:
    name: str
    data: bytes
    info: dict[str, Any]
    """How the file was read, for `gpucd info`. Readers add to it."""

    def at(self, line: int) -> str:
        """The start of a message; line 0 stands for one that is not known."""
        return f"{self.name}, line {line}: " if line else f"{self.name}: "

    def error(self, line: int, cause: str) -> InputError:
        return InputError(self.at(line) + cause)


def shown(value: Any) -> str:
    """A piece of a file, short and quoted, for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:56] + "..." + text[-1]


def decode(source: Source, encoding: str | None = None, verbatim: bool = False) -> Text:
    """`verbatim` leaves line ends and zero bytes as they are."""
    data, name = source.data, source.name
    encoding = encoding or _encoding(data, name)
    try:
        if codecs.lookup(encoding).name != "utf-8":
            data = data.decode(encoding).encode()
        elif not data.isascii():
            data.decode()
    except LookupError:
        raise SettingError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = 1 + data[: getattr(error, "start", 0)].count(b"\n")
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text; name its encoding with --encoding"
        ) from None
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not verbatim and b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = Text(name, data, {"file": name, "compression": source.compression, "encoding": encoding})
    if not verbatim and (zero := data.find(b"\0")) >= 0:
        raise text.error(1 + data.count(b"\n", 0, zero), "this is not text: it holds a zero byte")
    return text


def check_line_lengths(text: Text) -> None:
    start = 0
    while start + limits.LINE_BYTES < len(text.data):
        if (end := text.data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)) < 0:
            line = 1 + text.data.count(b"\n", 0, start)
            raise TooLargeError(f"{text.at(line)}the line is past the limit of {limits.LINE_BYTES:,} bytes")
        start = end + 1


def _encoding(data: bytes, name: str) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or 0 in head:
        return "utf-8"
    if (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf-16"):
        try:
            return codecs.lookup(declared[1].decode()).name
        except LookupError:
            raise InputError(f"{name}, line 1: unknown encoding {shown(declared[1].decode())}") from None
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _code_page(data, name, error.start)
    return "utf-8"


def _code_page(data: bytes, name: str, start: int) -> str:
    """A guess, which is therefore announced. Only the spelling of labels depends on it."""
    mostly = data[: 1 << 22].decode(errors="replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", mostly)) > 2 * mostly.count("\ufffd"):
        line = 1 + data.count(b"\n", 0, start)
        raise InputError(f"{name}, line {line}: a stray byte in UTF-8 text; mend it, or name another --encoding")
    sample = data[data.rfind(b"\n", 0, start) + 1 :][: 1 << 20]
    words = re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", sample[: 1 << 16])
    accents = b"".join(words)
    western = accents.decode("cp1252", "replace")
    # Western text has lone accented letters among plain ones; detectors often misjudge short samples of it.
    plausible = all(c.isalpha() or c in "’‘“”–—€£°·…´«»¿¡©®™§±²³½\xa0" for c in western)
    encoding = "cp1252"
    if not plausible or sum(byte > 127 for byte in accents) > max(8, 0.6 * len(accents)):
        from charset_normalizer import from_bytes

        if (best := from_bytes(b" ".join(words), cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best()) is not None:
            encoding = best.encoding
    example = words[0].decode(encoding, "replace") if words else ""
    warn(f"{name} is not UTF-8, and was read as {encoding}; if {shown(example)} is misspelt, pass --encoding")
    return encoding
