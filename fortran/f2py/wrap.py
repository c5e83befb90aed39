"""Write the extension's C sources: ``wrap.py SIGNATURES FOLDER``."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy.f2py
from numpy.f2py._src_pyf import process_file

template, folder = (Path(argument) for argument in sys.argv[1:])
signatures = folder / template.stem
signatures.write_text(process_file(str(template)))
subprocess.run([sys.executable, "-m", "numpy.f2py", signatures, "--build-dir", folder, "--quiet"], check=True)
shutil.copy(Path(numpy.f2py.get_include()) / "fortranobject.c", folder)
