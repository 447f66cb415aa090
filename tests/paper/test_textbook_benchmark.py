from paper.random_lps import generic

import scalinglp
from benchmarks import textbook


def test_a_folder_is_measured(tmp_path, capsys):
    scalinglp.write(generic(0).lp, tmp_path / "generic.mps")
    scalinglp.write(scalinglp.LinearProgram([1], [[1]], row_upper=-1), tmp_path / "infeasible.mps")
    textbook.main([str(tmp_path)])
    out = capsys.readouterr().out
    assert "| affine | 1 of 2 |" in out and "| projective | 1 of 2 |" in out

    textbook.main([str(tmp_path), "--limit"])
    out = capsys.readouterr().out
    distances = [float(cell) for cell in out.splitlines()[-1].split("|")[2:-1]]
    assert "Over the 1 LPs" in out and "the model is infeasible" in out
    assert distances == sorted(distances, reverse=True) and distances[-2] < 1e-6 * distances[0]
