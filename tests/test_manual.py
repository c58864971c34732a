"""The manual's examples run as they are written, on the README's rig file, and its links lead somewhere."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import tomlkit
import typer.main

from rig.cli.app import app
from rig.config.rig import RigSource, build_rig
from tests.running import run_cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MOST_WORDS = 25_000
NEED_A_PERSON_OR_A_PORT = ("scan", "jog", "watch", "sim", "status")
ON_HARDWARE = ("commission", "accuracy", "home", "move", "stop")


def blocks(page, language):
    """The file name, if the block has one, and its text."""
    return re.findall(rf"^```{language} ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def parse(command, words):
    while words and (inner := getattr(command, "commands", {}).get(words[0])):
        command, words = inner, words[1:]
    command.make_context("rig", words)


@pytest.fixture
def beside_the_rig_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (block for page in PAGES for block in blocks(page, "csv") if block[0]):
        Path(name).write_text(text, encoding="utf-8")
    assert run_cli("init", "KH6010P-400A1").status == 0


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_each_command_runs(page, beside_the_rig_file):
    """The simulator stands in for hardware. A comment says where a fail or a fault is meant."""
    if page.name == "README.md":
        Path("rig.toml").unlink()
    for line in (line for _, text in blocks(page, "sh") for line in text.splitlines()):
        (program, *words), comment = shlex.split(line, comments=True), line.partition("  # ")[2]
        assert program == "rig"
        if words[0] in NEED_A_PERSON_OR_A_PORT:
            parse(typer.main.get_command(app), words)
            continue
        result = run_cli(*words, *["--sim"] * (words[0] in ON_HARDWARE))
        expected = 1 if comment.startswith("fails") else 3 if "a fault" in comment else 0
        assert result.status == expected, f"{line}\n{result.out}\n{result.err[-500:]}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")], ids=lambda page: page.name)
def test_each_table_fits_the_rig_file(page, beside_the_rig_file):
    for name, text in blocks(page, "toml"):
        tables = tomllib.loads(text)
        if "project" not in tables:
            whole = tables if name else tomllib.loads(Path("rig.toml").read_text(encoding="utf-8")) | tables
            assert build_rig(RigSource(tomlkit.dumps(whole | {"examples": []}))).axis.travel_mm > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_its_file_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], path


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) <= MOST_WORDS
