"""The manual's Python examples run, and print what is shown. tests/manual checks its commands."""

import re
import shutil
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")

CHECKOUT = Path(__file__).parents[2]
PAGES = [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md")]
PAGES_WITH_PYTHON = sorted(page for page in PAGES if "```python" in page.read_text("utf-8"))
# A block of Python, and the block of text that shows its output, if one follows at once.
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


@pytest.mark.parametrize("page", PAGES_WITH_PYTHON, ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(
    page: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    shutil.copytree(CHECKOUT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    examples = EXAMPLE.findall(text)
    assert len(examples) == text.count("```python")

    variables: dict[str, object] = {}
    for code, shown in examples:
        exec(code, variables)
        assert capsys.readouterr().out == shown, code


def test_the_readme_and_the_page_on_python_are_among_them() -> None:
    assert {"README.md", "python.md"} <= {page.name for page in PAGES_WITH_PYTHON}
