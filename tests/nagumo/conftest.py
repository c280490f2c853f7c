import json
from typing import NamedTuple

import pytest

from nagumo import cli

MODEL = """\
SharedDefinitions
  Real limit = 10;
End.

ArchiveEntry "Square"
  ProgramVariables Real x; End.
  Problem x^2+limit>0 End.
End.

ArchiveEntry "Drift"
  ProgramVariables Real x; End.
  Problem x>=limit -> [{x'=1}]x>=limit End.
End.

ArchiveEntry "Slip"
  ProgramVariables Real x; End.
  Problem x==1 End.
End.

ArchiveEntry "Negative"
  ProgramVariables Real x; End.
  Problem x>=0 -> x>0 End.
End.
"""


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "my models" / "a model.kyx"
    path.parent.mkdir()
    path.write_text(MODEL)
    return path


@pytest.fixture
def command(capsys):
    def run(*arguments):
        try:
            code = cli.run([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capsys.readouterr())

    return run
