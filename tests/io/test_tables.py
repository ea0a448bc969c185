import sys

import numpy as np
import openpyxl
import pytest

from jaxava.io.text import decoding as text
from jaxava.io.text.tables import TableOptions, read_table

CLEAN = "well,Depth (m),vp [km/s]\nBrønn,1000.5,2.25\n007,1001,-0.5\n"
COMMAS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, lambda names: "vp" in names, TableOptions(**options), "vp")

    return read


@pytest.fixture
def read_sheets(tmp_path, read):
    def read_sheets(sheets, **options):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "table.xlsx")
        return read(None, "table.xlsx", **options)

    return read_sheets


def assert_clean(table):
    assert table.units == {"well": "", "depth": "m", "vp": "km/s"}
    assert list(table.cells["well"]) == ["Brønn", "007"]
    assert list(table.numbers("depth")) == [1000.5, 1001]
    assert list(table.numbers("vp")) == [2.25, -0.5]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_detected(read, encoding, mark):
    assert_clean(read((mark + CLEAN).encode(encoding)))


def test_code_page_is_never_guessed_in_silence(read):
    with pytest.warns(UnicodeWarning, match="line 2.*`encoding`"):
        assert_clean(read(CLEAN.encode("cp1252")))
    assert_clean(read(CLEAN.encode("cp850"), encoding="cp850"))


SAME = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " \t ").replace("\n", " \n\n  "),
    "decimal commas": COMMAS,
    "thousands": COMMAS.replace("1000,5", "1.000,5"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "unicode minus": CLEAN.replace("-", "−"),
    "titles": 'Logs of vp in a 5" hole\n,,\n\n' + CLEAN,
    "comments": "# well, depth, vp\n" + CLEAN.replace("007", '# a,"b,c\n#note\n007'),
    "commented header": "# " + CLEAN.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "," + CLEAN.replace(",", ",,").replace("\n", ",\n,"),
    "spare delimiters": CLEAN.replace("5\n", "5,\n"),
    "repeated header": CLEAN.replace("007", "WELL,Depth (m),vp [km/s]\n007"),
    "units row": CLEAN.replace("Depth (m),vp [km/s]", "DEPTH,Vp\n,M,km/s"),
    "protected zeros": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_read_alike(read, form):
    assert_clean(read(SAME[form]))


REFUSED = [
    ("", "no header"),
    ("a,vp\n", "no rows"),
    ("a,b,vp\n1,2,3\n4,5", "line 3.*cut short"),
    ("a,vp\n1,2\n1,0,5\n", "line 3: 3 cell"),
    ("a,vp,b\n1,2,\n1,0,5,\n", "line 3: 4 cell"),
    ("a,vp\n1,2\n1,2\n1,2" + ",3" * 99, "line 4.*line breaks"),
    ('a,vp\n"1,2\n3,4\n', "line 2.*quote"),
    ("vp,VP (m/s)\n1,2\n", "both named"),
    ("a,,vp\n1,2,3\n", "column 2.*no header"),
    ("a,vp\n1,2\nvp,a\n2,1\n", "line 3.*second header"),
    ("1,2\na,vp\n3,4\n", "line 1.*above the header"),
    ('a,vp\n"two\nlines",1\n\n# note\nb,fast\n', "line 6: 'fast' in 'vp'.*`null`"),
    ("a,vp\n1,1_0\n", "not a number"),
    ("a;vp\n1;1,250\n", "line 2: '1,250'.*`decimal="),
    ("a;vp\n0,5;1.250\n", "`decimal="),
    ("a;vp\n1;0,5\n2;0.5\n", "`decimal="),
    (b"\x1f\x8b\x08\x00binary", "not a text file"),
    (b"a,vp\n" + b"1,2\n" * 2000 + b"\0\0", "damaged"),
    ("a,vp\nøå,1\n".encode() + b"\xe9,2\n", "line 3.*not valid utf-8"),
    (CLEAN.encode("utf-16")[:-1], "damaged"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[case[1] for case in REFUSED])
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=rf"table\.csv.*{message}"):
        read(content).numbers("vp")


@pytest.mark.parametrize(("decimal", "expected"), [(",", 1.25), (".", 1250)])
def test_decimal_option_settles_a_doubt(read, decimal, expected):
    assert read("a;vp\n1;1,250\n", decimal=decimal).numbers("vp") == [expected]


@pytest.mark.parametrize(("null", "cell"), [("dead", "dead"), (-1, "-1.00")])
def test_gaps_are_nan(read, null, cell):
    table = read(f"a,vp\n1,\n2,NA\n3,#N/A\n4,nan\n5,{cell}\n6,7\n", null=null)
    np.testing.assert_equal(table.numbers("vp"), [np.nan] * 5 + [7])


def test_hash_in_a_label_is_not_a_comment(read):
    assert list(read('a,vp\n#1,2\n"# 2\n# 3",3\n').cells["a"]) == ["#1", "# 2\n# 3"]


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        read(CLEAN)


ROWS = [["Logs"], [], ["well", "Depth (m)", "vp [km/s]"], ["Brønn", 1000.5, 2.25]]


def test_workbook_sheets(read_sheets):
    rows = [*ROWS, [], ["007", 1001, "-0.5"]]
    assert_clean(read_sheets({"notes": [["hello"]], "logs": rows}))
    assert_clean(read_sheets({"a": ROWS, "b": rows}, sheet="b"))
    for sheet in None, "c":
        with pytest.raises(ValueError, match="`sheet`"):
            read_sheets({"a": ROWS, "b": rows}, sheet=sheet)


def test_uncalculated_formula_is_not_a_gap(read_sheets):
    with pytest.raises(ValueError, match="line 5: '=C4'"):
        read_sheets({"a": [*ROWS, ["b", 1, "=C4"]]}).numbers("vp")


def test_truncated_workbook(read):
    with pytest.raises(ValueError, match="not a whole"):
        read(b"PK\x03\x04", "table.xlsx")


def test_missing_openpyxl_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match="pip install openpyxl"):
        read(b"PK\x03\x04", "table.xlsx")
