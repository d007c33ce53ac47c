"""The docs say what the code does."""

import re
from pathlib import Path

import pytest
import rasterio
import typer

import s2cf
from s2cf.cli import cli
from s2cf.recipe import PARAMETERS, PRESETS
from tests.support.parameter_table import table

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_parameter_table_is_current():
    assert table() in text("docs/parameters.md"), "run: python -m tests.support.parameter_table"
    assert all(f"`{name}`" in table() for name in (*PARAMETERS, *PRESETS))


def test_every_command_flag_and_public_name_is_listed():
    commands = typer.main.get_command(cli).commands
    flags = {flag for c in commands.values() for p in c.params for flag in p.opts if flag[0] == "-"}
    manual = text("docs/cli.md")
    assert [name for name in commands if f"s2cf {name}" not in manual] == []
    assert [flag for flag in flags if flag not in manual] == []
    assert [name for name in s2cf.__all__ if f"`{name}" not in text("docs/python.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_program_makes_a_composite(tmp_path, monkeypatch):
    program = re.search(r"```python\n(.*?)```", text("README.md"), re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    exec(program, {})
    with rasterio.open("summer.tif") as file:
        assert file.count == 13
        assert (file.read(4) > 0).mean() > 0.9
