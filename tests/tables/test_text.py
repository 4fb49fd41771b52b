import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolkit import ToolkitError
from toolkit.tables._text import decode_text, parse_xml, parse_xml_text, read_text, refuse_entities

TURKISH = "name,latitude\nİğdır Şile Güre Çöl,39°\n"
ENTITY = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254", "cp857"],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_text(encoding, ending):
    assert decode_text(TURKISH.replace("\n", ending).encode(encoding), "file") == TURKISH


@pytest.mark.parametrize("text", ["Besançon “Müller” Ñuñoa €", "Žilina", "Tromsø 5°"])
def test_western_text(text):
    assert decode_text(text.encode("cp1252"), "file") == text


def test_a_line_in_another_encoding_spoils_no_other():
    assert decode_text("Güre\n".encode() + "Şile".encode("cp1254"), "file") == "Güre\nŞile"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04abc", "workbook"),
        (b"abcdef\x00ghi", "not a text file"),
        ("abc".encode("utf-16")[:-1], "cut short"),
        (b"x" * 101, "over the limit"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(ToolkitError, match=rf"a\.csv: .*{cause}"):
        read_text(tmp_path / "a.csv", max_bytes=100)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(ToolkitError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(ToolkitError, match="not a file"):
        read_text(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("read", [parse_xml, refuse_entities])
def test_entities_are_refused(tmp_path, read, encoding):
    (tmp_path / "a.xml").write_text(ENTITY, encoding=encoding)
    with pytest.raises(ToolkitError, match="entities"):
        read(tmp_path / "a.xml")


def test_entities_cannot_hide_in_utf_7(tmp_path):
    hidden = '<?xml version="1.0" encoding="UTF-7"?><!DOCTYPE a [+ADw-!ENTITY b "c">]><a>&b;</a>'
    (tmp_path / "a.xml").write_text(hidden)
    with pytest.raises(ToolkitError, match="UTF-7"):
        refuse_entities(tmp_path / "a.xml")


def test_xml_is_read_in_its_declared_encoding(tmp_path):
    text = '\n<?xml version="1.0" encoding="ISO-8859-7"?><a>Σάμος &amp;</a>'
    (tmp_path / "a.xml").write_bytes(text.encode("iso-8859-7"))
    refuse_entities(tmp_path / "a.xml")
    assert parse_xml(tmp_path / "a.xml").text == "Σάμος &"


@given(st.sampled_from([b"", b"\xff\xfe", b'<?xml encoding="hex"?>', b"<a>"]), st.binary())
def test_any_bytes_give_text_or_our_error(start, rest):
    with suppress(ToolkitError):
        text = decode_text(start + rest, "file")
        assert not {"\r", "\0"} & set(text.encode().decode())
        assert parse_xml_text(text, "file").tag


def test_planning_can_read_tables_without_numpy():
    code = "import sys, toolkit.tables._table, toolkit._core.names; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
