import bz2
import gzip
import lzma
import random
import tarfile
import zipfile

import pytest

from qdtheory.errors import InputError
from qdtheory.tables.text import files_in, open_source

TEXT = "von,nach,Länge\nKöln,Zürich,3\n"


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "file.gz").write_bytes(data)  # the name decides nothing
        return open_source(tmp_path / "file.gz", **options).text

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_is_recognised(read, encoding, mark):
    for text in (TEXT, "μ,λ\n1,3±4\n", "|--:|\n87\n", "算法,n\n甲,1\n", "n,µs\n1,2\n"):
        for ending in ("\n", "\r\n", "\r", "\r\r\n"):
            assert read((mark + text.replace("\n", ending)).encode(encoding)) == text


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(read, module):
    packed = module.compress(TEXT.encode("utf-16"))
    assert read(packed) == TEXT
    with pytest.raises(InputError, match=r"cannot read .* ended before"):
        read(packed[:-12])
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read(module.compress(b"1" * 1001), max_bytes=1000)


def test_a_code_page_is_western_unless_it_is_named(read):
    for text in (TEXT, "ç ç 3\n", "a–b,“x”\n1,2\n"):
        assert read(text.encode("cp1252")) == text
    assert read(TEXT.encode("cp850"), encoding="cp850") == TEXT
    assert read("Тула,1\n".encode("koi8-r"), encoding="KOI8-R") == "Тула,1\n"


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (random.Random(1).randbytes(500), None, "binary"),
        (b"1 2\n3 4 and a few more words\x00\x00", None, "binary"),
        (TEXT.encode("utf-16")[:-1], None, "cut off"),
        (b"\x1f\x8b" + b"x" * 30, None, "cannot read"),
        (b"\xff", "ascii", "not ascii text"),
        (b"a", "klingon", "not klingon text"),
        (b" \n", None, "is empty"),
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
            open_source(tmp_path / name)


def test_archives_list_their_files_within_the_limit(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("runs\\n10.csv", "runs\\n9.csv", "__MACOSX/runs/._n9.csv"):
            archive.writestr(name, "1\n" * 9)
    with files_in(tmp_path / "a.zip") as files, tarfile.open(tmp_path / "a.tgz", "w:gz") as tarred:
        assert list(files) == [tmp_path / "a.zip/runs/n9.csv", tmp_path / "a.zip/runs/n10.csv"]
        for file in files.values():
            tarred.add(file, file.name)
    with files_in(tmp_path / "a.tgz") as files:
        assert [file.read_text() for file in files.values()] == ["1\n" * 9] * 2
    monkeypatch.setattr("qdtheory.tables.text.MAX_ARCHIVE_BYTES", 30)
    for name in ("a.zip", "a.tgz"):
        with pytest.raises(InputError, match=r"limit of 30 bytes.*unpack it"), files_in(tmp_path / name):
            pass
