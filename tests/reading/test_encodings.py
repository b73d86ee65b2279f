"""From bytes to text."""

import bz2
import gzip
import io
import pickle

import numpy as np
import pytest

import nigutils as nu
from tests.reading.test_reading import workbook

TEXT = "Data;{};Volume\r\n2024-03-12;1,5;7\r\n2024-03-13;2,5;8\r\n"


def read(content, **options):
    return nu.read_series(io.BytesIO(content), **options)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("name", ["Close", "Último preço"])
def test_utf_16_or_32_without_a_mark(encoding, name):
    y = read(TEXT.format(name).encode(encoding), column=name)
    assert y.name == name and y.tolist() == [1.5, 2.5] and y.index.day.tolist() == [12, 13]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_mark_gives_the_encoding(encoding):
    y = read(("\ufeff" + TEXT.format("Цена €")).encode(encoding), column=1)
    assert (y.index.name, y.name) == ("Data", "Цена €")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_usual_encodings_with_an_end_of_file_mark(encoding):
    assert read("Cours €\n1.5\n2.5\x1a\0".encode(encoding)).to_dict() == {0: 1.5, 1: 2.5}
    assert read(TEXT.format("Cours €").encode(encoding), column=1).name == "Cours €"


def test_another_code_page_garbles_the_names_alone():
    content = TEXT.format("Ťažba").encode("cp1250")  # Windows-1252 lacks the byte of Ť
    y = read(content, column=1)
    assert y.name == "\ufffdažba" and y.tolist() == [1.5, 2.5]


@pytest.mark.parametrize("name", ["BMW", "MZ", "OTTO", "ID3", "PAR1", "coding: utf-16"])
def test_a_name_is_not_taken_for_a_signature(name):
    y = read(f"{name}\n1.5\n2.5\n".encode())
    assert y.name == name and y.tolist() == [1.5, 2.5]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_special_character_may_come_late(encoding):
    y = read(("x\n" + "1.5\n" * 100_000 + "€2.5\n").encode(encoding))
    assert len(y) == 100_001 and y.iloc[-1] == 2.5


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\xff\xfe\0\0", b"\x81"])
def test_nothing_is_logged(content, caplog):
    with caplog.at_level("DEBUG"), pytest.raises(ValueError, match="No table"):
        read(content)
    assert not caplog.records


@pytest.mark.parametrize(
    "content",
    [
        (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16) + bytes.fromhex("3e000300feff09000600"))
        + bytes.fromhex("03020e00010000000f00000000000000f83f") * 20,  # an .xls, and its numbers
        bz2.compress(str(list(range(500))).encode()),
        pickle.dumps(np.arange(50.0)),
    ],
    ids=["xls", "bzip2", "pickle"],
)
def test_a_binary_file_is_named_as_such(content):
    with pytest.raises(ValueError, match="neither text nor xlsx, perhaps an old .xls"):
        read(content)


def test_a_gzipped_file_is_told_how_to_open_it():
    packed = gzip.compress(TEXT.format("Close").encode())
    with pytest.raises(ValueError, match=r"pass gzip\.open\(path\) in its place\.$"):
        read(packed)
    with gzip.open(io.BytesIO(packed)) as file:
        assert nu.read_series(file).tolist() == [1.5, 2.5]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("d;x\n2024-03-12;1,5 €\n2024-03-13;2,5 €\n", {}, [1.5, 2.5]),
        ("d;Price;Volume\n2024-03-12;1,5 €;7\n2024-03-13;2,5 €;8", {"column": 1}, [1.5, 2.5]),
        ("d;Close\n2024-03-12;1\u202f001,5\n2024-03-13;2,5", {}, [1001.5, 2.5]),
        ("d,x\n2024-03-12,\u22121.5\n2024-03-13,2.5\n2024-03-14,3", {}, [-1.5, 2.5, 3]),
        ("x\n\u22121.5\n2.5\n3.5", {}, [-1.5, 2.5, 3.5]),
        ("x\n1.5\n2.5\n\u22123.5", {}, [1.5, 2.5, -3.5]),
        ("x\n" + "\u22121\n" * 9, {}, [-1] * 9),
        (TEXT.format("Цена €"), {"column": "Цена €"}, [1.5, 2.5]),
    ],
)
def test_utf_16_without_a_mark_may_go_beyond_latin_1(encoding, text, options, values):
    assert read(text.encode(encoding), **options).tolist() == values


def test_utf_16_without_a_mark_keeps_its_names():
    y = read(TEXT.format("Close €").encode("utf-16-le"))
    assert y.name == "Close €" and y.tolist() == [1.5, 2.5]


def test_a_stray_control_character_is_a_fault_of_its_row():
    with pytest.raises(ValueError, match="Row 3"):
        read(b"x\n1\n2\x01\n" + b"3.5\n" * 30)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1250", "Ťažba"), ("shift_jis", "終値"), ("utf-16-be", "Цена €")]
)
def test_the_user_may_name_the_encoding(encoding, name):
    y = read(TEXT.format(name).encode(encoding), column=name, encoding=encoding)
    assert y.name == name and y.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [
        ("klingon", "encoding='klingon' is unknown"),
        ("hex", "encoding='hex' is unknown"),
        (1250, "encoding must be a name"),
        ("utf-8", "encoding='utf-8' does not fit.*0xe9"),
        ("utf-16-le", "encoding='utf-16-le' may not fit"),
    ],
)
def test_a_wrong_encoding_is_named(encoding, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        read(TEXT.format("Durées").encode("cp1252"), encoding=encoding)


def test_an_encoding_that_cannot_apply_is_refused():
    for file in (io.StringIO("x\n1\n2"), workbook(a=[["x"], [1], [2]])):
        with pytest.raises(ValueError, match="encoding was given"):
            nu.read_series(file, encoding="cp1250")
