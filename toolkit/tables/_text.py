"""Text and XML files, in whatever encoding they were saved. Imports nothing heavy."""

import codecs
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from toolkit._core import ToolkitError

MAX_TEXT_BYTES = 50_000_000
MAX_XML_BYTES = 500_000_000
GZIP_MAGIC = b"\x1f\x8b"

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    GZIP_MAGIC: "compressed",
    b"%PDF": "a PDF document",
}
# Windows' Turkish page is the Western one with Ğ İ Ş ğ ı ş in place of six Icelandic letters.
# The others serve only where they give more of the usual characters.
_CODE_PAGES = ("cp1254", "cp1252", "cp857")
_USUAL_CHARACTERS = "çğıiöşüâîûàáãäåæèéêëìíïñòóôõøùúßœšž°º±²³µ€–—‘’“”…•\xa0"
# Other alphabets come out as such runs, which of the Latin languages only Turkish has.
_ACCENTED_RUN = re.compile(r"[^\W\x00-\x7f]{3,}")
_TURKISH_LETTERS = "çğıöşüâîûÇĞİÖŞÜÂÎÛ"
_FENCE = re.compile(r"^```\w*[ \t]*$", re.M)  # around text that was copied from a web page
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)")


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """Read a whole file, unless it is over the limit."""
    try:
        if path.exists() and not path.is_file():
            raise ToolkitError(f"{path}: this is not a file. Give the path of a file.")
        if (size := path.stat().st_size) > max_bytes:
            raise ToolkitError(
                f"{path}: its {size / 1e6:.1f} MB are over the limit of {max_bytes / 1e6:g} MB "
                "for this kind of file. Check that it is the right file, or split it."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise ToolkitError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise ToolkitError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read a text file, as `decode_text` describes."""
    return decode_text(read_bytes(path, max_bytes), path)


def read_padded_text(path: Path) -> str:
    """Read text whose writer may have padded its strings with zero bytes. They become blanks."""
    data = read_bytes(path)
    return decode_text(data if _wide_encoding(data) else data.replace(b"\x00", b" "), path)


def read_wording(path: Path, max_bytes: int) -> str:
    """Read text whose words are shown in results, and so must not be in another code page."""
    data = read_bytes(path, max_bytes)
    text = decode_text(data, path)
    for number, line in enumerate(text.split("\n"), start=1):
        for word in _ACCENTED_RUN.findall(line.partition("#")[0]):
            guessed = word.encode() not in data and not _wide_encoding(data)
            if guessed and not set(word) <= set(_TURKISH_LETTERS):
                raise ToolkitError(
                    f"{path}, line {number}: {word[:20]!r} seems to be in a code page that is "
                    "neither Turkish nor Western. Save the file as UTF-8."
                )
    return text


def decode_text(data: bytes, source: Path | str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a Turkish or Western code page; lines end in a line feed."""
    for magic, kind in _BINARY_KINDS.items():
        if data.startswith(magic):
            raise ToolkitError(f"{source}: this is {kind}, not text. Save it as CSV or plain text.")
    if wide := _wide_encoding(data):
        try:
            text = data.decode(wide)
        except UnicodeDecodeError:
            raise ToolkitError(
                f"{source}: this is not text, or is cut short. Save it again as UTF-8 text."
            ) from None
    else:
        text = _decode_narrow(data)
    # Joined files have marks inside them, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ToolkitError(f"{source}: this is not a text file. Save it as CSV or plain text.")
    text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    return _FENCE.sub("", text) if "```" in text else text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, mostly Latin text in UTF-16 has a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_narrow(data: bytes) -> str:
    declared = _DECLARED_ENCODING.match(data[:200])
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    # An editor with another encoding may have added to a UTF-8 file, so its valid part stays.
    text = data.decode("utf-8", "surrogateescape")
    stray = bytes(ord(char) - 0xDC00 for char in re.findall("[\udc80-\udcff]", text[:1_000_000]))
    page = max(_CODE_PAGES, key=lambda page: _plausibility(stray, page))
    return text.translate(
        {
            0xDC00 + byte: bytes([byte]).decode(page, "ignore") or chr(byte)
            for byte in range(128, 256)
        }
    )


def _plausibility(data: bytes, code_page: str) -> int:
    return sum(char in _USUAL_CHARACTERS for char in data.decode(code_page, "ignore").lower())


def parse_xml(path: Path) -> Element:
    """Read an XML file without expanding entities."""
    return parse_xml_text(read_text(path), path)


def parse_xml_text(text: str, source: Path | str) -> Element:
    """Parse decoded XML without expanding entities."""
    try:
        root: Element = fromstring(text.lstrip())
    except DefusedXmlException:
        raise _entities_refused(source) from None
    except (ParseError, ValueError) as error:
        raise ToolkitError(
            f"{source}: the XML is damaged or cut short ({error}). Export or copy it again."
        ) from None
    return root


def refuse_entities(path: Path) -> None:
    """Refuse XML that declares entities, before another library parses it. Other files pass."""
    data = read_bytes(path, MAX_XML_BYTES)
    # Dropping the zeros finds the declaration in UTF-16 and UTF-32 too.
    if b"<!ENTITY" in data.replace(b"\x00", b""):
        raise _entities_refused(path)
    # These two encodings can spell a declaration in other bytes.
    declared = _DECLARED_ENCODING.match(data[:200].removeprefix(codecs.BOM_UTF8))
    if data.startswith("<?xm".encode("cp037")) or (
        declared and b"utf7" in declared[1].lower().replace(b"-", b"")
    ):
        raise ToolkitError(f"{path}: XML in EBCDIC or UTF-7 is not read. Save it as UTF-8.")


def _entities_refused(source: Path | str) -> ToolkitError:
    return ToolkitError(
        f"{source}: the XML declares entities, which are never expanded. "
        "Remove its DOCTYPE and write the values in place."
    )
