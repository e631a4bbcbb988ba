import subprocess
import sys
import zipfile
from pathlib import Path

import evo
from tests.conftest import ROOT
from tests.samples import solve

STORED = ROOT / "tests" / "stored" / "format-1"


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site")
        assert {name.split("/")[0] for name in wheel.namelist()} == {
            "evo",
            "nets",
            "search",
            f"petri_evo-{evo.__version__}.dist-info",
        }
        assert "evo/plots/report.js" in wheel.namelist()
    code = "import evo; print(evo.example('fms01')); print(evo.read(evo.example('fms01')).operation_count)"
    path, count = subprocess.check_output([sys.executable, "-c", code], cwd="site", text=True).split()
    assert (Path(path).is_relative_to(tmp_path), count) == (True, "30")


def test_stored_results_still_verify():
    for name in ("jobs", "fleet", "track", "periodic"):
        result = evo.Result.load(STORED / f"{name}.json")
        assert evo.verify(STORED / f"{name}.yaml", result) == result.value
        assert evo.read(STORED / f"{name}.yaml").fingerprint == result.instance_hash


def test_stored_checkpoints_and_run_files_still_open():
    for name in ("jobs", "fleet", "periodic"):
        resumed = evo.resume(STORED / f"{name}.npz", generations=3, out=name)
        assert resumed.value <= evo.Result.load(STORED / f"{name}.json").value
    assert solve(STORED / "jobs.yaml", config=STORED / "run.yaml").settings["settings"]["population"] == 8
