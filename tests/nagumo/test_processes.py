"""The command and the API as whole processes."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

import nagumo

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and terminals")

COMMAND = [sys.executable, "-m", "nagumo"]
# Runs the command with a search that never ends for entries called "Drift".
STALLING = """
import sys, time
from nagumo import cli, searching
settle = searching.settle
searching.settle = lambda e, *a, **k: time.sleep(600) if e.name == "Drift" else settle(e, *a, **k)
sys.exit(cli.main())
"""


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import nagumo\nprint('start')\nprint(nagumo.prove('x^2>=0').status)\n")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("start\nproved\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="workers inherit the stall by forking")
def test_an_interrupt_stops_the_workers_and_keeps_the_proofs(model, tmp_path):
    options = ["--json", "--out", tmp_path / "out", "--junit", tmp_path / "report.xml"]
    arguments = [sys.executable, "-c", STALLING, "prove", model, "--jobs", "2", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, start_new_session=True, **pipes) as process:
        square, _, _ = [json.loads(process.stdout.readline()) for _ in range(3)]
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=300)  # A living worker would hold stderr open.
    assert (process.returncode, errors) == (130, b"nagumo: interrupted\n")
    assert nagumo.check(square["proof"], against=model)
    assert "interrupted" in (tmp_path / "report.xml").read_text()


def test_a_closed_pipe_ends_the_command_quietly(model):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "parse", model], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_terminal_gets_a_table_in_which_names_stay_text(tmp_path):
    model = tmp_path / "m.kyx"
    model.write_text(
        'Lemma "[red]a\x1b[2J" Problem true End. End. Lemma "b" Problem true End. End.'
    )
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "PYTHONUTF8": "1"}
    shown = b""
    with subprocess.Popen([*COMMAND, "prove", model], stdout=terminal, env=environment):
        os.close(terminal)
        with contextlib.suppress(OSError):  # Linux reports the end as an error.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert "│ [red]a\\x1b[2J │" in shown.decode()
    assert b"2 proved" in shown
    assert b"\x1b[2J" not in shown
