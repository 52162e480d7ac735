import highspy
import pytest

import yts_deap as yts
from yts_deap._exact.solver import write_model


@pytest.mark.parametrize("seed", range(0, 27, 2))
def test_the_file_solved_with_no_start_has_the_optimum_of_brute_force(tiny, seed, tmp_path):
    instance, optimum = tiny(seed)
    path = tmp_path / ("model.lp" if seed % 4 else "model.MPS")
    write_model(instance, path)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path.rename(path.with_suffix(path.suffix.lower()))))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(optimum, abs=1e-4)


def test_columns_are_named_after_requests_and_slots(paper, tmp_path):
    write_model(paper, tmp_path / "new" / "model.lp")
    assert {"trip_1_0", "trip_6_2", "wait_1"} <= set(
        (tmp_path / "new/model.lp").read_text().split()
    )


def test_another_suffix_is_refused(paper, tmp_path):
    with pytest.raises(yts.InputError, match=r"model\.txt: .*\.lp or \.mps"):
        write_model(paper, tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())
