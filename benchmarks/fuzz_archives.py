"""Fuzz the archive reader. Needs `pip install atheris`; the arguments are libFuzzer's.

    python benchmarks/fuzz_archives.py SCRATCH_FOLDER examples -max_total_time=120 -max_len=1000

Any input must give entries or an InputError, and each problem must read back from its text.
"""

import sys

import atheris

with atheris.instrument_imports(include=["nagumo"]):
    from nagumo.syntax.archive import Entry, decode, entry_names, read_archive
    from nagumo.syntax.errors import InputError
    from nagumo.syntax.reader import read_formula


def read_and_print(data: bytes) -> None:
    try:
        text = decode(data, "fuzz.kyx")
    except InputError:
        return
    entries = read_archive(text, "fuzz.kyx")
    if [entry.name for entry in entries] != entry_names(text, "fuzz.kyx"):
        raise AssertionError("the entries are not those that were listed")
    for entry in entries:
        if not isinstance(entry, Entry):
            if not 1 <= entry.error.line <= text.count("\n") + 1:
                raise AssertionError(f"an error points outside the file: {entry.error}")
        elif read_formula(str(entry.problem), entry.scope) is not entry.problem:
            raise AssertionError(f"{entry.problem} reads back as another tree")


if __name__ == "__main__":
    atheris.Setup(sys.argv, read_and_print)
    atheris.Fuzz()
