import pytest

from tariffdesk.tariffs.reader import TariffFileError
from tariffdesk.tariffs.repository import TariffRepository, configured_tariffs
from tests.rules.cases import BPS, BROADWING, CENTURYTEL, EMBARQ, HEAD, NUVOX, TARIFFS, faults


@pytest.mark.parametrize("tariff_id", [BPS, BROADWING, CENTURYTEL, EMBARQ, NUVOX])
def test_each_shipped_tariff_loads_whole_under_every_reading(tariff_id):
    file = TARIFFS.file(tariff_id)
    for tariff in (file.tariff, *(other for *_, other in file.other_readings())):
        assert tariff.id == tariff_id
        assert "mileage" in tariff.audits.kinds()


def test_an_operators_file_adds_a_tariff_or_replaces_a_shipped_one(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text(HEAD)
    (tmp_path / "b.TOML").write_text(HEAD.replace('"test"', f'"{BPS}"'))
    (tmp_path / "notes.txt").write_text("not a tariff")
    (tmp_path / "._a.toml").write_bytes(b"\0\5\26\7")
    monkeypatch.setenv("TARIFFS_DIR", str(tmp_path))
    tariffs = configured_tariffs()
    assert tariffs.ids() == [*TARIFFS.ids(), "test"]
    assert (tariffs[BPS].name, tariffs[BPS].audits.kinds()) == ("Test agreement", [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = HEAD.replace("Test", "Café").replace("\n", line_end)
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert TariffRepository(tmp_path)["test"].name == "Café agreement"


def test_a_folder_that_cannot_be_used_says_why(tmp_path):
    with pytest.raises(TariffFileError, match="is not a folder"):
        TariffRepository(tmp_path / "missing")
    (tmp_path / "a.toml").write_text(HEAD)
    (tmp_path / "b.toml").write_text(HEAD)
    with pytest.raises(TariffFileError, match=r"b\.toml: id: test is also the id of .*a\.toml"):
        TariffRepository(tmp_path)
    (tmp_path / "b.toml").write_text("#" * 300_000)
    with pytest.raises(TariffFileError, match="larger than 256 KB"):
        TariffRepository(tmp_path)


def test_an_unknown_tariff_lists_those_on_file():
    assert EMBARQ in faults(TARIFFS.file, "embarq")["tariff"]
