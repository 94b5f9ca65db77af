"""The checksum of an HDF5 file's first record, which HDF5 before 2.0 gets wrong in the image of an open file.

The library clears the record's flag "open for writing" in the image, but keeps the checksum that was taken with the
flag set. No HDF5 then opens the file. The layout is "version 2 superblock" in the HDF5 File Format Specification.
"""

import struct

SIZE = 48
_START = b"\x89HDF\r\n\x1a\n\x02\x08\x08"  # the signature, version 2, and addresses and lengths of 8 bytes
_CLOSED, _OPEN_FOR_WRITING = b"\x00", b"\x01"  # the flag, which follows
_SUMMED = SIZE - 4
_WORD = 0xFFFFFFFF


def mended(head: bytes) -> bytes:
    """The first SIZE bytes of a file, with this one fault put right. Any other damage stays, to be found."""
    if len(head) == SIZE and head.startswith(_START + _CLOSED):
        while_open = _START + _OPEN_FOR_WRITING + head[len(_START) + 1 : _SUMMED]
        if head[_SUMMED:] == _lookup3(while_open):
            return head[:_SUMMED] + _lookup3(head[:_SUMMED])
    return head


def _lookup3(data: bytes) -> bytes:
    """Bob Jenkins's hash (2006), which the format prescribes. Each round acts on the three words in turn."""
    words = [(0xDEADBEEF + len(data)) & _WORD] * 3
    blocks = list(struct.iter_unpack("<3I", data + bytes(-len(data) % 12)))
    for number, block in enumerate(blocks, start=1):
        a, b, c = ((word + added) & _WORD for word, added in zip(words, block, strict=True))
        if number < len(blocks):
            for bits in (4, 6, 8, 16, 19, 4):
                a, b, c = b, (c + b) & _WORD, ((a - c) & _WORD) ^ _rotated(c, bits)
            words = [a, b, c]
    for bits in (14, 11, 25, 16, 4, 14, 24):
        a, b, c = b, ((c ^ b) - _rotated(b, bits)) & _WORD, a
    return struct.pack("<I", b)


def _rotated(word: int, bits: int) -> int:
    return (word << bits | word >> (32 - bits)) & _WORD
