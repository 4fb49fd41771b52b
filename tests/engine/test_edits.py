import pytest

from tests.engine.toys import Toy


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path, a="1 2 4 200")
    toy.run()
    toy.table = toy.out / "toy/a.csv"
    return toy


def edit(toy, *, delete=(), select=None):
    header, *rows = (line.split(",") for line in toy.table.read_text().splitlines())
    rows = [[p, v, str((select or {}).get(p, flag))] for p, v, flag in rows if p not in delete]
    toy.table.write_text("".join(",".join(row) + "\n" for row in [header, *rows]))


def selection(toy):
    rows = (line.split(",") for line in toy.table.read_text().splitlines()[1:])
    return {period: int(flag) for period, _, flag in rows}


def kept(toy):
    return [path.read_bytes() for path in sorted((toy.out / "kept").rglob("*")) if path.is_file()]


def test_an_edit_stays_byte_for_byte_and_flows_downstream(toy):
    toy.table.write_bytes(b"period_s,value,selected\r\n1,0.3333333333,1\r\n200,66.66666667,1\r\n")
    edited = toy.table.read_bytes()
    assert toy.run().made == {"sums": ["a"], "total": ["total"]}
    assert toy.total == 201
    assert toy.run(force=True).warnings == []
    assert toy.table.read_bytes() == edited


def test_edits_are_carried_into_every_later_table(toy):
    edit(toy, delete=["2"], select={"4": 0, "200": 1})
    for periods in ("1 2 4 8 200", "1 2 4 8 16 200"):
        toy.write(a=periods)
        assert toy.run().warnings == []
    assert selection(toy) == {"1": 1, "4": 0, "8": 1, "16": 1, "200": 1}
    assert toy.total == 225
    assert kept(toy) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1254"])
def test_edits_saved_by_a_spreadsheet_are_carried(toy, encoding):
    text = "Period_s;Value;Selected\r\n200;66,66667;TRUE\r\n4;1,333333;0\r\n1;0,3333333;1\r\n;;\r\n"
    toy.table.write_bytes(text.encode(encoding))
    toy.write(a="1 2 4 8 200")
    assert toy.run().warnings == []
    assert selection(toy) == {"1": 1, "4": 0, "8": 1, "200": 1}


def test_an_edit_outlasts_tables_in_which_it_changes_nothing(toy):
    edit(toy, delete=["2"], select={"200": 1})
    for periods in ("1 4 200 all", "1 200 all", "1 2 200"):
        toy.write(a=periods)
        toy.run()
    assert selection(toy) == {"1": 1, "200": 1}


def test_a_later_edit_overrides_a_remembered_one(toy):
    edit(toy, select={"200": 1})
    toy.write(a="1 200 all")
    toy.run()
    edit(toy, select={"200": 0})
    toy.run(force=True)
    toy.write(a="1 2 200")
    toy.run()
    assert selection(toy) == {"1": 1, "2": 1, "200": 0}


def test_deleting_a_table_drops_its_edits(toy):
    edit(toy, delete=["2"])
    toy.run()
    toy.table.unlink()
    toy.run()
    assert toy.total == 7


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.3333333333", "0.34"),
        ("\n1,", "\n1.1,"),
        ("\n4,", "\n3,1,1\n4,"),
        ("period_s", "# checked by eye\nperiod_s"),
        ("selected\n", "selected,note\n"),
    ],
    ids=["value", "period", "new row", "comment", "new column"],
)
def test_other_changes_are_kept_as_a_copy_while_deletions_still_carry(toy, old, new):
    edit(toy, delete=["2"])
    toy.table.write_text(toy.table.read_text().replace(old, new))
    mine = toy.table.read_bytes()
    (warning,) = toy.run(force=True).warnings
    assert "kept/toy/a.1.csv" in warning
    assert kept(toy) == [mine]
    assert selection(toy) == {"1": 1, "4": 1, "200": 0}


def test_an_edit_whose_period_is_gone_is_kept_as_a_copy(toy):
    edit(toy, select={"4": 0})
    mine = toy.table.read_bytes()
    toy.write(a="1 2 5")
    assert len(toy.run().warnings) == 1
    assert kept(toy) == [mine]


def test_a_ruined_table_is_reported_and_then_replaced_with_a_copy_kept(toy):
    toy.table.write_text("nonsense")
    (error,) = toy.run().errors
    assert error.startswith("processed/toy/a.csv")
    assert toy.run(force=True).errors == []
    assert kept(toy) == [b"nonsense"]


def test_any_edited_or_foreign_file_is_kept_and_no_copy_replaces_another(toy):
    for text in ("first", "second"):
        (toy.out / "total.txt").write_text(text)
        assert len(toy.run(force=True).warnings) == 1
    (toy.out / "toy/b.csv").write_text("foreign")
    toy.write(b="1")
    assert len(toy.run().warnings) == 1
    assert kept(toy) == [b"first", b"second", b"foreign"]
