"""Text in whichever encoding it has, to UTF-8, with a note on any guess."""

import codecs
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from clearner.errors import InputError
from clearner.notes import Caution
from clearner.tables.unpack import FORMATS as FORMATS
from clearner.tables.unpack import not_a_table, peek, pieces

MARKS = [  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
STRAY = "clearner.stray"  # as a decoder's `errors`: bytes that are not UTF-8 are read as Western letters
BAD = "[\udc80-\udcff]"  # such bytes, as "surrogateescape" decodes them


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY, _as_western)


class Decoding(NamedTuple):
    encoding: str
    errors: str = "strict"
    notes: tuple[str, ...] = ()
    checked: bool = False  # it is known to be UTF-8 throughout

    def utf8(self, stream: IO[bytes]) -> Iterator[bytes]:
        """The stream in pieces of UTF-8, without a byte-order mark."""
        encoded = pieces(stream) if self.checked else self._recoded(stream)
        yield next(encoded, b"").removeprefix(codecs.BOM_UTF8)
        yield from encoded

    def _recoded(self, stream: IO[bytes]) -> Iterator[bytes]:
        decoder, lines = codecs.getincrementaldecoder(self.encoding)(self.errors), 1
        try:
            for text in map(decoder.decode, pieces(stream)):
                yield text.encode()
                lines += text.count("\n")
            yield decoder.decode(b"", final=True).encode()
        except UnicodeDecodeError as error:
            lines += error.object[: error.start].count(b"\n")
            raise InputError(
                f"Line {lines} is not valid {self.encoding}. Give the file's encoding, or save it as UTF-8."
            ) from error


def decoding_of(stream: IO[bytes], encoding: str | None = None) -> Decoding:
    """As given, or by a byte-order mark, or as UTF-8, or else the likeliest Windows code page."""
    if encoding:
        return Decoding(check_encoding(encoding))
    head = peek(stream, 4096)
    if marked := [name for mark, name in MARKS if head.startswith(mark)]:
        return Decoding(marked[0])
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return Decoding("utf-16-le" if odd > even else "utf-16-be")
    if 0 in head:
        raise not_a_table()
    return _utf8_or_guess(stream)


def check_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"encoding={encoding!r} is not known. Try 'utf-8' or 'cp1252'.") from error
    return encoding


def _utf8_or_guess(stream: IO[bytes]) -> Decoding:
    """The whole file is looked at, since its first accent may come late."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    good, line = 0, 1  # about how many letters beyond ASCII, and how many lines, come before any fault
    try:
        for piece in pieces(stream):
            if decoder.getstate()[0] or not piece.isascii():
                good += len(piece) - len(decoder.decode(piece))
            line += piece.count(b"\n")
        decoder.decode(b"", final=True)
        return Decoding("utf-8", checked=True)
    except UnicodeDecodeError as error:
        text = error.object.decode(errors="surrogateescape")
    first = re.search(BAD, text).start()  # type: ignore[union-attr]
    runs = [len(run) for run in re.findall(f"{BAD}+", text)]
    bad = sum(runs)
    good += _accents(text) - bad
    if good > 5 * bad or (good and runs.count(1) > 0.9 * bad):
        line += text.count("\n", 0, first)
        note = f"The file is UTF-8 but for stray bytes, the first on line {line:,}. Those were read as cp1252."
        return Decoding("utf-8", STRAY, (note,))
    sample = text[text.rfind("\n", 0, first) + 1 :][: 2**20].encode(errors="surrogateescape")
    guess = _code_page(sample)
    note = f"The file is not UTF-8, and was read as {guess}. If its letters look wrong, give its encoding."
    return Decoding(guess, notes=(note if guess == "cp1252" else Caution(note),))


def _accents(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = b"\n".join([line for line in content.splitlines() if not line.isascii()][:200])
    # Western text has a few accents among plain letters, where detectors do badly; other scripts have long runs.
    runs = sum(min(lines[k : k + 3]) > 127 for k in range(len(lines) - 2))
    if runs < 0.05 * sum(byte > 127 for byte in lines) and not set(lines) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    # Chinese bytes are valid Korean too, but come out as Hangul strewn with Chinese characters, which Korean is not.
    korean = lines.decode("cp949", "replace")
    strewn = len(re.findall("[\u4e00-\u9fff\uf900-\ufaff]", korean)) > 0.1 * _accents(korean)
    best = from_bytes(lines, cp_isolation=[page for page in CODE_PAGES if not (strewn and page == "cp949")]).best()
    return best.encoding if best else "latin-1"
