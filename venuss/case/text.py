"""Read a text file however it was saved. Every reader of user files starts here."""

import codecs
from pathlib import Path

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def read_text(path: Path, megabytes: int) -> str:
    """The file's text, with plain line ends. Raises ValueError with the cause."""
    return decode(read_bytes(path, megabytes))


def read_bytes(path: Path, megabytes: int) -> bytes:
    try:
        if path.is_dir():
            raise ValueError("is a folder, not a file")
        with path.open("rb") as file:
            data = file.read(megabytes * 10**6 + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > megabytes * 10**6:
        raise ValueError(f"is larger than the limit of {megabytes} MB")
    return data


def decode(data: bytes) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"is not a text file, or is damaged {encoding.upper()}; save it as UTF-8") from None
        # Keys and numbers are ASCII in every code page, so a wrong guess can only garble a title or a name.
        text = data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)
    if "\0" in text:
        raise ValueError("is not a text file; save it as plain text")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def guessed_characters(data: bytes) -> set[str]:
    """Those that `decode` takes from Windows-1252, for want of anything better."""
    if _encoding(data) != "utf-8":
        return set()
    codes = map(ord, set(data.decode("utf-8", errors="surrogateescape")))
    return {_STRAY_BYTES[code] for code in codes if code in _STRAY_BYTES}


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero in every other byte.
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return "utf-8"
