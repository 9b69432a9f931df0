"""Open the student copies in JupyterLab: `python start.py`. Any options go to JupyterLab.

The first run installs tsvol and JupyterLab in the folder .venv beside this file, and nowhere else.
"""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"tsvol needs Python 3.11 or later, and this is {sys.version.split()[0]}.")

here = Path(__file__).resolve().parent
wheel = max(here.glob("tsvol-*.whl"), key=os.path.getmtime, default=None)
if wheel is None:
    sys.exit(f"There is no wheel of tsvol in {here}. Unpack the whole archive, and try again.")
programs = here / ".venv" / ("Scripts" if os.name == "nt" else "bin")
python = str(programs / "python")

installed = here / ".venv" / f"has-{wheel.stem}"
if not installed.exists():
    print(f"Installing in {installed.parent}. That takes a few minutes, once.", flush=True)
    for command in (
        [sys.executable, "-m", "venv", ".venv"],
        [python, "-m", "pip", "install", f"./{wheel.name}[lab]"],
    ):
        if subprocess.call(command, cwd=here):
            sys.exit("The installation failed, for the reason above. Mend that, and try again.")
    installed.touch()

# With these, a notebook gets this environment's kernel, and a terminal finds the command tsvol.
os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
os.environ["PATH"] = f"{programs}{os.pathsep}{os.environ.get('PATH', '')}"
options = ["--LabApp.default_url=/lab/tree/student", *sys.argv[1:]]
lab = subprocess.Popen([python, "-m", "jupyterlab", *options], cwd=here)
while lab.poll() is None:
    with contextlib.suppress(KeyboardInterrupt):  # Ctrl-C is for JupyterLab, which asks first
        lab.wait()
sys.exit(lab.returncode)
