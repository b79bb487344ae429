import subprocess
import sys
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from chorelab.files.options import ReadOptions
from chorelab.ui.table_options import reads_table


@pytest.fixture
def app():
    made = typer.Typer(add_completion=False)

    @made.command()
    @reads_table
    def show(instance, times: Annotated[int, typer.Option("--times")] = 1):
        print((instance.costs * times).tolist())

    return made


def test_every_reading_option_has_a_flag(app):
    flags = {flag for option in typer.main.get_command(app).params for flag in option.opts}
    expected = {"--" + name.replace("_", "-") for name in ReadOptions.model_fields}
    assert flags == expected | {"file", "--times"}


def test_the_command_gets_the_instance_and_notes_go_to_standard_error(app, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("when,name,a,b,c,remark\nnoon,Ann,easy,hard,,none\n")
    flags = "--ignore when --ignore remark --words easy=1 --words hard=5 --empty 0 --times 2"
    result = CliRunner().invoke(app, [str(path), *flags.split()])
    assert result.stdout == "[[2, 10, 0]]\n"
    assert "easy = 1, hard = 5" in result.stderr


def test_a_bad_file_gets_one_line_and_status_2(cli, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("agent,mop\n[red]Ann\x1b,-1\n")
    result = cli("allocate", path, "-m", "round-robin")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert r"'[red]Ann\x1b'" in result.stderr


def test_the_flags_import_nothing_heavy():
    code = "import sys, chorelab.ui.table_options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
