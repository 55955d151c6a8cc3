import os
import subprocess
import sys


def test_an_edit_to_another_file_reaches_cached_code(tmp_path):
    header = "from vaxgames._compiled import compiled\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import rate\n@compiled\ndef twice(): return 2 * rate()\n")

    def run(rate):
        (tmp_path / "inner.py").write_text(f"{header}@compiled\ndef rate(): return {rate}\n")
        command = [sys.executable, "-B", "-c", "import outer; print(outer.twice())"]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
        return int(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert run(1) == 2
    assert list(tmp_path.glob("__pycache__/numba-*/*/outer.twice*"))
    assert run(5) == 10
