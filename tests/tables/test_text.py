import bz2
import gzip
import lzma
import random
import zipfile

import pytest

from qdtheory.errors import InputError
from qdtheory.tables.text import UnknownEncodingError, read_text

TEXT = "von,nach,Länge\nKöln,Zürich,3\n"


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file", **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_is_recognised(read, encoding, mark, ending):
    assert read((mark + TEXT.replace("\n", ending)).encode(encoding)) == TEXT


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(read, module):
    packed = module.compress(TEXT.encode("utf-16"))
    assert read(packed) == TEXT
    with pytest.raises(InputError, match="truncated"):
        read(packed[:-12])
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read(module.compress(b"1" * 1001), max_bytes=1000)


def test_a_code_page_is_named_or_declared(read):
    with pytest.raises(UnknownEncodingError, match=r"line 2: byte 0xf6.*encoding="):
        read("a\rKöln\r".encode("cp1252"))
    assert read(TEXT.encode("cp850"), encoding="cp850") == TEXT
    xml = '<?xml version="1.0" encoding="koi8-r"?><a>Тула</a>'
    assert read(xml.encode("koi8-r")) == xml


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (random.Random(1).randbytes(500), None, "binary data"),
        (b"1 2\n3 4 and a few more words\x00", None, "line 2: binary data"),
        (TEXT.encode("utf-16")[:-1], None, "line 2: the file is truncated"),
        (b"\x1f\x8b" + b"x" * 30, None, "damaged"),
        (b"\xff", "ascii", "not valid ascii"),
        (b"a", "klingon", "not a text encoding"),
        (b"a", "zip", "not a text encoding"),
    ],
)
def test_unreadable_content(read, data, encoding, cause):
    with pytest.raises(InputError, match=cause):
        read(data, encoding=encoding)


def test_missing_file_folder_and_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("graph.txt", "1 2\n")
    for name, cause in [("absent", "cannot read"), (".", "cannot read"), ("a.zip", "archive")]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
