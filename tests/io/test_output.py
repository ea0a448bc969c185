import numpy as np
import openpyxl
import pandas as pd
import pytest

from jaxava.io.output import check_output, whole, write_table
from jaxava.io.text.tables import DETECT, read_table

TEXTS = ["=1+1", "+a", "-b", "@c", "'=d", "'e", '="7"', "-1.5", "007", "# f", 'g,"h"\ni', "ø;=j"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_text_and_numbers_read_back(tmp_path, suffix):
    values = np.resize([1 / 3, np.nan, np.inf, -np.inf, -1e-30], len(TEXTS))
    write_table(pd.DataFrame({"=id": TEXTS, "value": values}), tmp_path / f"out{suffix}")
    table = read_table(tmp_path / f"out{suffix}", lambda names: "value" in names, DETECT, "value")
    assert list(table.cells["=id"]) == TEXTS
    assert list(table.cells["value"][1:3]) == ["", "inf"]
    np.testing.assert_allclose(table.numbers("value"), values, rtol=1e-15)


def test_text_is_never_a_formula(tmp_path):
    frame = pd.DataFrame({"@id": ["=1+1", "-2"]})
    write_table(frame, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "'@id\n'=1+1\n-2\n"
    write_table(frame, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_failure_leaves_the_existing_file_alone(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("kept")
    with pytest.raises(KeyboardInterrupt), whole(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "kept"


def test_link_is_followed_and_permissions_are_ordinary(tmp_path):
    link, target, ordinary = (tmp_path / name for name in ("link.csv", "target", "ordinary"))
    link.symlink_to(target)
    ordinary.touch()
    with whole(link) as draft:
        assert draft.suffix == ".csv"
        draft.write_text("new")
    assert link.is_symlink()
    assert target.read_text() == "new"
    assert target.stat().st_mode == ordinary.stat().st_mode


def test_store_is_replaced_but_not_another_folder(tmp_path):
    for name in "first", "second":
        with whole(tmp_path / "out.zarr") as draft:
            (draft / name).mkdir(parents=True)
            (draft / "zarr.json").touch()
    assert {path.name for path in tmp_path.rglob("*")} == {"out.zarr", "second", "zarr.json"}
    with pytest.raises(ValueError, match="in use"):
        check_output(tmp_path)


def test_inputs_are_protected(tmp_path):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    for name in "in.csv", "soft.csv", "hard.csv", ".":
        with pytest.raises(ValueError, match="overwrite the input"):
            check_output(tmp_path / name, [source])


def test_unwritable_tables_are_refused(tmp_path):
    frame = pd.DataFrame({"id": ["\x07"]})
    with pytest.raises(OSError, match="no folder"):
        write_table(frame, tmp_path / "absent/out.csv")
    with pytest.raises(ValueError, match="must end in"):
        write_table(frame, tmp_path / "out.doc")
    with pytest.raises(ValueError, match="cannot hold"):
        write_table(frame, tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())
