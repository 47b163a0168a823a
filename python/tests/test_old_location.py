import os
import subprocess
import sys

from conftest import REPOSITORY

OLD = REPOSITORY / "recordings" / "python"


def test_the_old_folder_works_on_the_python_path(tmp_path):
    code = "import sys, vermis._data; from vermis import load; print(load(sys.argv[1]).complete, vermis.Spikes.unit)"
    recording = REPOSITORY / "recordings" / "testdata" / "v1-spiking.vermis"
    done = subprocess.run([sys.executable, "-c", code, recording], cwd=tmp_path, capture_output=True, text=True,
                          env={**os.environ, "PYTHONPATH": str(OLD)}, check=False)
    assert (done.stdout, done.stderr) == ("True ms\n", "")


def test_the_old_folder_installs_the_same_package():
    def project(folder):
        return (folder / "pyproject.toml").read_text().split("[project]")[1].split("[tool.")[0]
    assert project(OLD) == project(REPOSITORY / "python")
