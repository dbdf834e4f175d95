from dataclasses import replace

import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.evaluation.settings import COLLINS, Settings, read_settings


def test_every_key_is_read(write):
    text = (
        "## A comment\r\n\r\nDEBUG 1\r\nMAX_ERROR\t3\r\nCUTOFF_LEN 15  \r\nLABELED 0\r\n"
        "DELETE_LABEL #\nDELETE_LABEL TOP\nDELETE_LABEL_FOR_LENGTH ,\nQUOTE_LABEL POS\n"
        "EQ_LABEL PRT ADVP\nEQ_WORD a b"
    )
    assert read_settings(write("a.prm", text)) == Settings(
        labeled=False,
        cutoff=15,
        deleted={"#", "TOP"},
        deleted_for_length={","},
        quote_labels={"POS"},
        equal_labels={("ADVP", "PRT")},
        equal_words={("a", "b")},
        max_errors=3,
        debug=1,
    )


@pytest.mark.parametrize("line", ["COLOUR 1", "EQ_LABEL A", "DELETE_LABEL A B"])
def test_a_line_that_evalb_ignores_gets_a_notice(write, caplog, line):
    assert read_settings(write("a.prm", f"LABELED 1\n{line}")) == Settings()
    assert "a.prm:2: " in caplog.text


def test_a_number_is_what_a_value_starts_with(write, caplog):
    text = "  LABELED 0\nCUTOFF_LEN 12.5\nMAX_ERROR 3 # few"
    assert read_settings(write("a.prm", text)) == Settings(labeled=False, cutoff=12, max_errors=3)
    assert len(caplog.messages) == 1
    assert "a.prm:2: CUTOFF_LEN takes a whole number; this counts as 12" in caplog.text


@pytest.mark.parametrize("text", ["", "# nothing\n\n  # at all\n"])
def test_a_file_without_keys_gives_evalbs_defaults(write, caplog, text):
    assert read_settings(write("a.prm", text)) == Settings()
    assert not caplog.text


@pytest.mark.parametrize("text", ["LABELED yes", "CUTOFF_LEN", "(S (NN a))"])
def test_what_cannot_be_a_parameter_file_is_refused(write, text):
    with pytest.raises(PcfgError, match=r"a\.prm:1: "):
        read_settings(write("a.prm", text))


def test_each_setting_that_changes_a_score_changes_the_signature():
    changes = [
        {},
        {"labeled": False},
        {"cutoff": 10},
        {"deleted": {"PU"}},
        {"deleted_for_length": {","}},
        {"quote_labels": {"POS"}},
        {"equal_labels": set()},
        {"equal_words": {("a", "b")}},
    ]
    signatures = {replace(COLLINS, **change).signature("evalb") for change in changes}
    assert len(signatures | {COLLINS.signature()}) == len(changes) + 1
