import gzip
import io
import os
from pathlib import Path

import pytest

from isopeak.tabular.inputs import Source, as_source

CONTENT = "".join(f"é{number}\n" for number in range(5000)).encode()
PACKED = gzip.compress(CONTENT)


@pytest.fixture(autouse=True)
def in_a_folder_with_a_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list").write_bytes(CONTENT)


def content_of(source):
    with source.open() as given:
        return given.file.read()


@pytest.mark.parametrize("stored", [CONTENT, PACKED], ids=["plain", "gzip"])
@pytest.mark.parametrize("is_path", [True, False])
def test_an_input_is_unpacked_and_knows_its_start_and_size(stored, is_path):
    Path("list").write_bytes(stored)
    source = Source(Path("list") if is_path else io.BytesIO(stored), name="mine")
    with source.open() as given:
        assert (given.name, given.start, given.stored_size) == ("mine", CONTENT[:1024], len(stored))
        assert given.file.read() == CONTENT
        assert given.share_read() == 1
    assert given.file.closed and given.stored.closed
    assert source.is_on_disk == is_path


def test_the_share_read_is_of_the_bytes_and_an_empty_file_has_none():
    with Source(io.BytesIO(b"12345678")).open() as given:
        given.file.read(2)
        assert given.share_read() == 0.25
    with Source(io.BytesIO()).open() as given:
        assert given.share_read() == 0


def test_a_path_is_read_anew_and_from_any_folder(tmp_path, monkeypatch):
    source = as_source("list")
    Path("list").write_bytes(b"later")
    monkeypatch.chdir(tmp_path.parent)
    assert (source.name, content_of(source)) == ("list", b"later")
    assert as_source(source) is source


@pytest.mark.parametrize("options", [{"mode": "rb"}, {"encoding": "utf-8"}])
def test_an_open_file_is_copied_at_once(options):
    with open("list", **options) as file:
        source = Source(file)
    Path("list").write_bytes(b"later")
    assert (source.name, source.path) == ("list", os.path.abspath("list"))
    assert content_of(source) == content_of(source) == CONTENT


@pytest.mark.parametrize(("name", "shown"), [(3, "the open file"), ("<stdin>", "<stdin>")])
def test_a_name_that_is_no_files_gives_no_path(name, shown):
    file = io.StringIO("é")
    file.name = name
    source = Source(file)
    assert (source.name, source.path, content_of(source)) == (shown, None, "é".encode())


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="Pipes have no paths here.")
def test_a_pipe_can_be_read_twice():
    reading, writing = os.pipe()
    os.write(writing, b"CH4\n")
    os.close(writing)
    source = Source(f"/dev/fd/{reading}")
    os.close(reading)
    assert content_of(source) == content_of(source) == b"CH4\n"
    assert not source.is_on_disk


def test_two_readings_of_a_copy_keep_their_own_places():
    source = Source(io.BytesIO(CONTENT))
    with source.open() as one, source.open() as other:
        first = one.file.read(10_000)
        assert other.file.read() == CONTENT
        assert one.file.tell() == 10_000
        assert first + one.file.read() == CONTENT


@pytest.mark.parametrize(
    "content",
    [PACKED[:-20], PACKED[:10] + b"\xff" * 50, PACKED[:-8] + bytes(8)],
    ids=["cut", "garbled", "checksum"],
)
def test_a_damaged_gzip_is_bad_input(content):
    with pytest.raises(ValueError, match="the open file is damaged or cut short"):
        content_of(Source(io.BytesIO(content)))


def test_what_cannot_be_read_is_refused_at_once():
    with pytest.raises(TypeError, match="a path or an open file, not int"):
        Source(3)
    with pytest.raises(FileNotFoundError):
        Source("missing")
    with open("list", encoding="ascii") as file, pytest.raises(ValueError, match=r'list is.*"rb"'):
        Source(file)
