import tracemalloc

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_equal

from jaxava.io import picks as reader
from jaxava.io.picks import read_picks, write_picks


@pytest.fixture(params=[reader.PIECE_CELLS, 1], ids=["whole", "row by row"])
def read(tmp_path, monkeypatch, request):
    monkeypatch.setattr(reader, "PIECE_CELLS", request.param)

    def read(text, **options):
        (tmp_path / "picks.csv").write_text(text, encoding="utf-8")
        return read_picks(tmp_path / "picks.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "id,angle,pp\n007,10,0.1\n007,12.5,0.2\nNA,10,-0.3\nNA,12.5,-999.25\n",
        "PP;Angle (deg);ID\n0,2;12,5°;007\n-0,3;10°;NA\n0,1;10°;007\n",
        "PP against angle\nid angle Rpp\n007 10 0.1\n007 12.5 0.2\nNA 10 -0.3\nNA 12.5 1e30\n",
        "id,Angle (rad),PP (%)\n007,0.174532925,10\n007,0.218166156,20\nNA,0.174532925,-30\n",
        "id,angle,pp\n,rad,-\n007,0.174532925,.1\n007,0.218166156,.2\nNA,0.174532925,-.3\n",
        "id,pp_12.5,PP 10\n007,0.2,0.1\nNA,,-0.3\n",
        "id;10°;12,5°\n007;0,1;0,2\nNA;-0,3;#N/A\n",
        "id,10,12.5\n007,0.1,0.2\nid,10,12.5\nNA,-0.3,-9999\n",
        "id,PP (10°),PP (12.5°)\n007,0.1,0.2\nNA,-0.3,\n",
    ],
)
def test_layouts_read_alike(read, text):
    picks = read(text)
    assert picks.labels.to_dict("list") == {"id": ["007", "NA"]}
    assert_allclose(picks.angles, [10, 12.5])
    assert list(picks.amplitudes) == ["pp"]
    assert_allclose(picks.amplitudes["pp"], [[0.1, 0.2], [-0.3, nan]])
    assert picks.angle_ranges is None


def test_constant_columns_are_carried_as_written(read):
    picks = read("X (m),id,angle,pp,Fold\n1.50,b,5,1,9\n02,a,5,2,9\n1.50,b,6,3,8\n")
    assert picks.labels.to_dict("list") == {"id": ["b", "a"], "X (m)": ["1.50", "02"]}
    assert picks.dropped == ("Fold",)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("inline,xline,angle,pp\n1,2,5,.1\n1,3,5,.2\n1,2,6,.3\n", ["1_2", "1_3"]),
        ("y,x,angle,pp\n1,2,5,.1\n1,3,5,.2\n", ["2_1", "3_1"]),
        ("angle,pp\n-,-\n5,.1\n6,.2\n", ["1"]),
        ("pp_5,pp_6\n.1,.2\n.3,.4\n", ["1", "2"]),
    ],
)
def test_ids_without_an_id_column(read, text, ids):
    assert list(read(text).labels["id"]) == ids


def test_ids_that_look_the_same_are_one(read):
    picks = read("id,angle,pp\nÅ 1,5,1\nA\u030a\xa01,6,2\n")
    assert list(picks.labels["id"]) == ["Å 1"]


def test_repeated_picks_are_all_kept(read):
    picks = read("id,angle,pp\na,20,1\na,10,2\na,10,3\nb,20,4\n")
    assert_equal(picks.angles, [10, 10, 20])
    assert_equal(picks.amplitudes["pp"], [[2, 3, 1], [nan, nan, 4]])


SCATTERED = "id,angle,ps\na,2,1\nb,3,2\na,1,3\nc,5,4\nc,4,5\n"
STACKS = "id,angle,pp\na,15-25,2\na,5–15,1\n"


def test_scattered_angles_are_padded(read):
    picks = read(SCATTERED)
    assert_equal(picks.angles, [[1, 2], [3, nan], [4, 5]])
    assert_equal(picks.amplitudes, {"ps": [[3, 1], [2, nan], [5, 4]]})


def test_wide_modes(read):
    picks = read("id,pp_10,20,10 (SS)\na,1,2,3\n", mode="ps")
    assert_equal(picks.amplitudes, {"pp": [[1, nan]], "ps": [[nan, 2]], "ss": [[3, nan]]})


@pytest.mark.parametrize(
    "text",
    [STACKS, "id,5-15,pp_15-25°\na,1,2\n", "id,Angle min,angle_max,pp\na,5,15,1\na,15,25,2\n"],
)
def test_angle_stacks(read, text):
    picks = read(text)
    assert_equal(picks.angles, [10, 20])
    assert_equal(picks.angle_ranges, ([5, 15], [15, 25]))
    assert_equal(picks.amplitudes["pp"], [[1, 2]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,10,20\nb,10,30\n", "no header"),
        ("id,pp_10\na,1\nTotal,1\n", "line 3.*summary"),
        ("id,angle,pp\n,10,1\n", "line 2.*without an id"),
        ("id,angle,pp\na,,1\n", "line 2.*without an angle"),
        ("id,angle,pp\na,1500,1\n", "line 2: '1500'.*not an angle"),
        ("id,angle,pp\na,15-5,1\n", "low to high"),
        ("id,angle (m),pp\na,10,1\n", "deg"),
        ("id,angle,pp,Rpp\na,10,1,2\n", "mean the same"),
        ("id,angle,pp,ps_angle,ps\na,10,1,12,2\n", "its own angles"),
        ("id,angle,angle_min,angle_max,pp\na,6,6,28,1\n", "midway"),
        ("well,angle,pp\na,10,1\nb,10,2\n", "line 3.*'well' varies"),
        ("id,10,pp_10.0\na,1,2\n", "repeats"),
        ("id,pp_10,pp_12_5\na,1,2\n", "unclear"),
        ("id,mode,10,20\na,PS,1,2\n", "`mode`"),
        ("id,10,20\na,1,2\nid,15,25\nb,1,2\n", "second header"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("text", [SCATTERED, STACKS, "id,X,pp_5,ps_9\n=a,01,1,2\n007,02,,\n"])
def test_written_picks_read_back(read, tmp_path, text, suffix):
    picks = read(text)
    write_picks(picks, tmp_path / f"out{suffix}")
    again = read_picks(tmp_path / f"out{suffix}")
    assert again.labels.equals(picks.labels)
    assert_equal(again[1:], picks[1:])


def test_the_first_rows_settle_the_decimal_mark_for_the_rest(read):
    assert_equal(read("id;angle;pp\na;10;0,5\na;20;1,250\n").amplitudes["pp"], [[0.5, 1.25]])
    with pytest.raises(ValueError, match=r"line 3.*`decimal="):
        read("id;angle;pp\na;10;0,5\na;20;1.250\n")


def test_only_the_last_row_can_be_a_summary(read):
    picks = read('id,angle,pp\nmean,10,1\n"two\nlines",10,2\n\n')
    assert list(picks.labels["id"]) == ["mean", "two\nlines"]


def test_a_long_table_is_never_held_as_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "PIECE_CELLS", 5000)
    rows = (f"{k // 20},{k % 20},{k / 1e6},{k},{-k},{k}.5\n" for k in range(40_000))
    (tmp_path / "picks.csv").write_text("id,angle,pp,a,b,c\n" + "".join(rows))
    tracemalloc.start()
    picks = read_picks(tmp_path / "picks.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(picks.amplitudes["pp"].ravel(), np.arange(40_000) / 1e6)
    assert peak < 200 * 40_000  # A row's distinct cells alone take more, as strings.


def test_volve(data):
    picks = read_picks(data / "volve/picks.csv")
    assert picks.amplitudes["pp"].shape == (97, 23)
    assert_equal(picks.angles, np.arange(6, 29))
    assert (picks.labels["id"][0], picks.amplitudes["pp"][0, 0]) == ("424", -0.00477)
