"""The worked examples in the manual print what the manual shows."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[1] / "docs" / "packages.md"


@pytest.mark.parametrize(("language", "interpreter"), [("python", sys.executable), ("r", "Rscript")])
def test_the_example_prints_what_follows_it(language: str, interpreter: str, tmp_path: Path) -> None:
    page = PAGE.read_text(encoding="utf-8")
    ((code, shown),) = re.findall(rf"```{language}\n([^`]*)```\n\n```text\n([^`]*)```", page)
    script = tmp_path / "example"
    script.write_text(code, encoding="utf-8")

    printed = subprocess.run([interpreter, script], stdout=subprocess.PIPE, text=True, check=True).stdout
    assert printed.split() == shown.split()
