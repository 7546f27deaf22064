"""khamsin-projection-study as a user runs it."""
from pathlib import Path

import pytest

from running import PRM, launch

STUDY = "khamsin-projection-study"


def table_of(case: Path, *options: str, ranks: int = 1) -> list[list[str]]:
    process = launch(case, *options, ranks=ranks, program=STUDY)
    assert process.returncode == 0, process.stderr
    return [line.split() for line in process.stdout.splitlines() if line.strip()[:1].isdigit()]


def test_errors_on_squares_fall_with_the_order_on_any_number_of_ranks(tmp_path: Path) -> None:
    case = tmp_path / "squares.prm"
    case.write_text("subsection Mesh\n  set Cells = 10, 10\nend\n")
    options = ("--exponents", "4", "--orders", "12,20")
    default, fine = table = table_of(case, *options)
    assert default[:3] == ["12", "7", "4"] and fine[:3] == ["20", "11", "4"]
    assert float(default[3]) == pytest.approx(2.4e-4, rel=0.1)
    assert float(fine[3]) < 4e-5
    assert float(default[4]) > 0.05 and float(default[6]) < 1e-3
    assert table_of(case, *options, ranks=3) == table


def test_a_full_case_is_accepted() -> None:
    table = table_of(PRM / "shock_cloud.prm")
    assert len(table) == 16
    assert all(row[3] == "-" for row in table)  # every cell is on the boundary


@pytest.mark.parametrize("ranks, options, words", [
    (2, ("--set", "Mesh/Cels = 3, 3"), "Cells"),
    (1, ("--set", "Dimension = 4"), "Dimension"),
    (1, ("--exponents", "0"), "--exponents"),
    (1, ("--orders", "many"), "--orders"),
])
def test_bad_input_gives_one_message(ranks: int, options: tuple[str, ...], words: str) -> None:
    process = launch(PRM / "shock_cloud.prm", *options, ranks=ranks, program=STUDY)
    assert process.returncode == 2
    assert process.stderr.count("Error:") == 1 and words in process.stderr
