"""Start a script of workflow/scripts on any Python with the libraries: launch.py NAME OUTPUT ...

The job runs the code that lies beside this file, whatever else is installed.
"""

import gc
import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parents[1]
    sys.path.insert(0, str(root))
    if not (root / "vemsolve").is_dir():
        # An installed workflow lies inside the package. Last, so that conda's libraries win.
        sys.path.append(str(root.parents[1]))
    # Imports make many objects and no garbage, so looking for it often only costs time.
    gc.set_threshold(50_000)
    runpy.run_module(f"workflow.scripts.{sys.argv.pop(1)}", run_name="__main__")
    gc.freeze()
