"""Hand out a problem set: a folder for each student, and an nbgrader course to mark them in.

The questions, the hidden laws and the accepted ranges are in `book/problem-sets`.
"""

import hashlib
import re
import runpy
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from tsvol.errors import InputError
from tsvol.models import Levy, jump_law
from tsvol.plots.files import as_csv
from tsvol.publishing.chapters import BOOK
from tsvol.publishing.copies import output_folder
from tsvol.publishing.execution import read, save, write_atomically

SETS = BOOK / "problem-sets"
_HIDDEN = re.compile(r"\n*### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", re.DOTALL)


def folder_name(name: str) -> str:
    """A name that is safe on any system, and that depends on no other student.

    >>> folder_name("../Müller, Zoë")[:-9]
    'muller-zoe'
    """
    letters = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    words = "-".join(re.findall("[a-z0-9]+", letters))[:40].strip("-") or "student"
    return f"{words}-{hashlib.sha256(name.casefold().encode()).hexdigest()[:8]}"


def assign(names: list[str], number: int, secret: str, output: Path) -> Path:
    """Write set `number` for these students under `output`, and return the path of the key."""
    if not secret.strip():
        raise InputError("The secret is empty. Give a few words that no student could guess.")
    laws, title = runpy.run_path(str(SETS / "laws.py")), f"set-{number}"
    source, handout = read(SETS / f"{title}.ipynb"), read(SETS / f"{title}.ipynb")
    for cell in handout.cells:
        cell.source = _HIDDEN.sub("", cell.source)
    rows: dict[str, dict[str, object]] = {name: {} for name in names}
    files = {n: output / "students" / folder_name(n) / title / "returns.csv" for n in names}
    # Those who have their data come first, so that a wrong secret is found before it writes any.
    for name, file in sorted(files.items(), key=lambda entry: not entry[1].exists()):
        # A slow hash, so that a student cannot try a dictionary against their own data.
        salt = f"{title}:{name.casefold()}".encode()
        seed = hashlib.scrypt(secret.encode(errors="surrogateescape"), salt=salt, n=2**14, r=8, p=1)
        hidden, noise = (np.random.default_rng(list(half)) for half in (seed[:32], seed[32:]))
        truth = laws["draw"](number, hidden)
        model = Levy(truth["sigma"], jump_law(**{k: v for k, v in truth.items() if k != "sigma"}))
        returns = model.simulate(laws["N"], T=laws["T"], rng=noise)
        text = "return\n" + "%.6e\n" * returns.size % tuple(returns)
        if file.exists() and file.read_text(encoding="utf-8") != text:
            raise InputError(
                f"{file} holds other data, which a new key would not fit. Give the secret that "
                "made it, or choose another --output."
            )
        write_atomically(output_folder(file.parent) / file.name, text)
        save(handout, file.with_name(f"{title}.ipynb"))
        rows[name] |= {"student_id": folder_name(name), "name": name}
        for variable, values in laws["key"](number, model, returns).items():
            ends = (variable, f"{variable} lowest", f"{variable} highest")
            rows[name] |= zip(ends, map(float, values), strict=True)
        rows[name] |= {f"true {parameter}": value for parameter, value in truth.items()}

    save(source, output_folder(output / "source" / title) / f"{title}.ipynb")
    config = (SETS / "nbgrader_config.py").read_text(encoding="utf-8")
    write_atomically(output / "nbgrader_config.py", config)
    output_folder(output / "submitted")
    key = output / f"key-{number}.csv"
    table = as_csv(pd.DataFrame(rows.values()), index=False)
    write_atomically(key, "\ufeff" + table)  # the mark has a spreadsheet read accents rightly
    return key
