"""Text in any encoding, with any line ends, as UTF-8 with line feeds."""

import codecs
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from discrim.base import DataError

from ._input import Input
from ._settings import option, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
USUAL_CODE_PAGE = "cp1252"
_END_OF_FILE_MARK = b"\x1a"


def decoded(
    source: Input, encoding: str | None, notify: Callable[[str], None]
) -> Iterator[tuple[bytes, float]]:
    """Pieces of the text, each with the share of the file that has been read."""
    held = b""
    for piece, share, is_last in _as_utf8(source, encoding, notify):
        if b"\0" in piece:
            raise _no_text(source.name)
        text, held = held + piece, b""
        if is_last:
            text = text.removesuffix(_END_OF_FILE_MARK)
        elif text.endswith((b"\r", _END_OF_FILE_MARK)):
            text, held = text[:-1], text[-1:]
        yield with_line_feeds(text), share


def with_line_feeds(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    codes = np.frombuffer(text, np.uint8)
    # Dropping one byte is several times quicker than replacing two.
    if (codes.take(np.flatnonzero(codes == ord("\r")) + 1, mode="clip") == ord("\n")).all():
        return text.replace(b"\r", b"")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def code_page_notice(name: str, example: str) -> str:
    return (
        f"{name} is not UTF-8, so it was read as Western Windows text, which gives {example}. "
        f"Confirm that with {option('encoding', USUAL_CODE_PAGE)}, or name another code page."
    )


def _as_utf8(
    source: Input, encoding: str | None, notify: Callable[[str], None]
) -> Iterator[tuple[bytes, float, bool]]:
    marked = next((name for mark, name in _MARKS.items() if source.head.startswith(mark)), None)
    encoding = source.encoding or marked or encoding or _unmarked_utf16(source.head)
    may_be_code_page = encoding is None
    source.encoding_used = encoding or source.encoding_used
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    keeps_ascii = codecs.lookup(encoding or "utf-8").name in ("utf-8", USUAL_CODE_PAGE, "iso8859-1")
    for piece, share in chain(source.pieces(), [(b"", 1.0)]):
        if keeps_ascii and piece.isascii() and not decoder.getstate()[0]:
            yield piece, share, not piece
            continue
        try:
            text = decoder.decode(piece, final=not piece)
        except UnicodeDecodeError as error:
            if encoding is None and b"\0" in piece:
                raise _no_text(source.name) from None
            if not (may_be_code_page and _is_code_page(error)):
                raise undecodable(source.name, error) from None
            decoder, source.encoding_used = codecs.getincrementaldecoder(USUAL_CODE_PAGE)(), USUAL_CODE_PAGE
            try:
                text = decoder.decode(error.object)
            except UnicodeDecodeError:
                raise undecodable(source.name, error) from None
            notify(code_page_notice(source.name, _line_at(error, USUAL_CODE_PAGE)))
        except UnicodeError as error:
            raise DataError(
                f"{source.name} is not {encoding} text ({error}); name another encoding."
            ) from None
        may_be_code_page = may_be_code_page and text.isascii()
        yield text.replace("\ufeff", "").encode(errors="replace"), share, not piece


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) <= max(len(head[:4096]) // 8, 4 * min(even, odd)):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_code_page(error: UnicodeDecodeError) -> bool:
    """False for UTF-8 with a few bad bytes, which a code page would garble."""
    text = error.object.decode(errors="replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
    return good < bad and error.object[: error.start].isascii()


def _line_at(error: UnicodeDecodeError, encoding: str) -> str:
    before = error.object[max(0, error.start - 30) : error.start].rpartition(b"\n")[2]
    after = error.object[error.start : error.start + 25].partition(b"\n")[0]
    return quoted((before + after).decode(encoding, errors="replace").strip())


def _no_text(name: str) -> DataError:
    return DataError(
        f"{name} holds zero bytes, so it is neither text nor a known kind of data file. If it is text, "
        f"name its encoding, such as {option('encoding', 'utf-16-le')}."
    )


def undecodable(name: str, error: UnicodeDecodeError) -> DataError:
    return DataError(
        f"{name} is not {error.encoding} text near {_line_at(error, 'utf-8')}; name its encoding, "
        f"such as {option('encoding', 'cp1250')}."
    )
