"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest

from caes_core.support.paths import app_folder, sample_folder

PAGES = [app_folder() / "README.md", *sorted((app_folder() / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    """Each Python block, and each `caes` line but those that serve or download."""
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            yield code
        else:
            commands = (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
            yield from (
                words[1:] for words in commands if words[:1] == ["caes"] and words[1] not in ("dashboard", "fetch")
            )


@pytest.mark.parametrize("page", [page for page in PAGES if list(examples(page))], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(sample_folder(), tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), names)
        else:
            run = cli(*example)
            assert run.code == 0, (example, run.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
