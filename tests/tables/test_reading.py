import gzip
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qdtheory.errors import InputError
from qdtheory.tables.reading import sources
from qdtheory.tables.reading.sources import load

CLEAN = "n,time\n10,1.5\n1000,2500.25\n1000000,7\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "runs.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, **options)

    return read


def values(table):
    return [table.numbers(table.require(name)).tolist() for name in ("n", "time")]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",,\r\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode(), mtime=0),
        "Results, second try\nYear,2024\n\n" + CLEAN.replace("\n", "\n\n,\n"),
        "sep=;\n N ; Time \n10;1,5\n1.000;2.500,25\n1.000.000;7\n",
        'n,time\n10,1.5\n"1,000","2,500.25"\n1e6,7\n',
        "n;time\n10;1,5\n1 000;2\u202f500,25\n1E+06;7\n",
        "# n time\n1.0e+01 1.5\n1.0e+03 2500.25\n# it's \"done\n1.0e+06 7\n",
        ",n,time\n0,10,1.5\n1,1000,2500.25\n,n,time\n0,1000000,7\n",
        "```\n| n | time |\n|--:|--:|\n| 10 | 1.5 |\n| 1000 | 2500.25 |\n| 1000000 | ７ |\n```\n",
    ],
)
def test_saved_forms_give_the_clean_values(read, content):
    assert values(read(content)) == [[10, 1000, 1e6], [1.5, 2500.25, 7]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("Dear Ann,\nno news.\n", "no table in a layout that is known.*algorithm,n,time"),
        ("n,n\n1,2\n", "line 1: the column name 'n' appears twice"),
        ("n,time\n10,1\n\n20,2,5\n", "line 4: '5' is in column 3"),
        ('n,time\n10,1\n20,"2\n30,3\n', "quotation mark"),
        ("n;time\n10;7\n20;1,234\n", "line 3: time is '1,234'.*decimal="),
        ("n\ttime\n512\t7\n1.024\t9\n", "line 3: n is '1.024'.*decimal="),
        ('n,note,time\n10,"a\nb",1\n10,c,1\n20,d,"1,234"\n', "line 5"),
        ("n,time\n1,2\n" + "," * 2000 + "1", "limit"),
    ],
)
def test_unclear_tables_name_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        values(read(content))


def test_the_decimal_option_settles_a_doubt(read):
    assert values(read("n;time\n20;1,234\n", decimal="comma"))[1] == [1.234]
    assert values(read("n;time\n20;1,234\n", decimal="point"))[1] == [1234]


def test_times_past_a_double(read):
    logs = read(f"n,time\n1,3.2e1234\n2,1e-400\n3,5{'0' * 400}\n").logarithms("time") / math.log(10)
    assert logs == pytest.approx([1234 + math.log10(3.2), -400, 400 + math.log10(5)])


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


def test_workbooks(tmp_path):
    path, workbook = tmp_path / "runs.xlsx", openpyxl.Workbook()
    for row in (["Title"], [], [None, "N", "Time"], [None, 10, 1.234], [None, "20", "2"]):
        workbook.active.append(row)
    workbook.create_sheet("notes").append(["nothing here"])
    workbook.save(path)
    assert values(load(path)) == [[10, 20], [1.234, 2]]
    workbook.copy_worksheet(workbook.active)
    workbook.save(path)
    with pytest.raises(InputError, match="sheet="):
        load(path)
    assert load(path, sheet="Sheet").frame.index.tolist() == [4, 5]
    workbook.active.append([None, "1.000", 5])
    workbook.save(path)
    with pytest.raises(InputError, match=r"row 6: N is '1\.000'.*decimal="):
        values(load(path, sheet="Sheet"))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="as an xlsx workbook"):
        load(path)


@given(
    st.lists(st.tuples(st.integers(1, 10**9), st.floats(1e-9, 1e12)), min_size=1, max_size=6),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_written_numbers_come_back(read, rows, marks, ending):
    lines = [f"n{marks[0]}time"] + [f"{n}{marks[0]}" + f"{t:.17e}".replace(".", marks[1]) for n, t in rows]
    assert values(read(ending.join(lines))) == np.transpose(rows).tolist()


@given(st.text('nt12,;.\t "#e-\n', max_size=30))
def test_any_text_is_a_table_or_an_input_error(read, text):
    try:
        table = read("n,time\n1,2\n" + text)
        assert values(table)[0][0] == 1
    except InputError as error:
        assert "runs.csv" in str(error)
