import gzip
import io
import struct
import tracemalloc
import zipfile

import openpyxl
import pytest

from simwidgets import InputError
from simwidgets.files import read_table
from simwidgets.files._source import MAX_BYTES, MAX_CELLS, MAX_UNPACKED_BYTES
from tests.files.saving import ods, xls, xlsx


def assert_refused(source, limit, memory=5_000_000):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"too large: the limit is {limit:,}"):
            read_table(source)
        assert tracemalloc.get_traced_memory()[1] < memory
    finally:
        tracemalloc.stop()


def claiming(archive, size):
    """The archive with another unpacked size in its last member's directory entry."""
    place = archive.rindex(b"PK\1\2") + 24
    return archive[:place] + struct.pack("<I", size) + archive[place + 4 :]


def test_a_file_one_byte_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    assert_refused(tmp_path / "large.csv", MAX_BYTES)
    assert_refused(memoryview(bytes(MAX_BYTES + 1)), MAX_BYTES)


def test_a_file_that_unpacks_too_large_is_refused_packed():
    assert_refused(gzip.compress(b"1")[:-4] + struct.pack("<I", MAX_BYTES + 1), MAX_BYTES)
    assert_refused(claiming(xlsx([[1]]), MAX_UNPACKED_BYTES + 1), MAX_UNPACKED_BYTES)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("runs.csv", "1")
    assert_refused(claiming(buffer.getvalue(), MAX_BYTES + 1), MAX_BYTES)


@pytest.mark.parametrize("corner", [(1_000_001, 10), (1_048_576, 16_384)])
def test_a_small_workbook_with_one_far_cell_is_refused_before_its_sheet_is_allotted(corner):
    workbook = openpyxl.Workbook()
    workbook.active.cell(1, 1, 1)
    workbook.active.cell(*corner, 2)
    workbook.save(buffer := io.BytesIO())
    assert_refused(buffer.getvalue(), MAX_CELLS)


def test_repeated_rows_of_an_ods_file_count():
    assert_refused(ods([[1] * 10], repeated=MAX_CELLS // 10 + 1), MAX_CELLS)


def test_an_xls_file_whose_sectors_form_a_loop_is_refused():
    content = bytearray(xls([["y"], [1]]))
    table = 512 * (1 + struct.unpack_from("<I", content, 76)[0])
    (directory,) = struct.unpack_from("<I", content, 48)
    struct.pack_into("<I", content, table + 4 * directory, directory)
    with pytest.raises(InputError, match="damaged"):
        read_table(bytes(content))


def test_an_xls_file_with_a_cell_far_outside_any_sheet_is_refused_by_the_child_that_tries_it():
    content = xls([["y"], [1]])
    number_in_a2 = struct.pack("<4H", 0x027E, 10, 1, 0)
    far_away = struct.pack("<4H", 0x027E, 10, 65_535, 600)
    with pytest.raises(InputError, match="can't be opened as XLS"):
        read_table(content.replace(number_in_a2, far_away))


def test_text_with_one_cell_too_many_is_refused_before_it_is_split():
    content = b"1\n" * (MAX_CELLS + 1)
    assert_refused(content, MAX_CELLS, memory=4 * len(content))
