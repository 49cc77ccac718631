import subprocess
import sys

from benchmarks.mutation import MODULES, ROOT, TESTS


def test_the_guards_tests_reach_every_branch(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    coverage = [sys.executable, "-m", "coverage"]
    data = f"--data-file={tmp_path / 'coverage'}"
    only = "--include=" + ",".join(f"*/mortar_fw/{module}.py" for module in MODULES)
    tests = ["-m", "pytest", "-q", *TESTS]
    subprocess.run([*coverage, "run", "--branch", data, only, *tests], cwd=ROOT, check=True)
    report = subprocess.run(
        [*coverage, "report", data, "-m", "--fail-under=100"], capture_output=True, text=True
    )
    assert report.returncode == 0, report.stdout
    assert all(f"{module}.py" in report.stdout for module in MODULES)
