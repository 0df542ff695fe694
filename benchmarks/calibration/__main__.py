"""Print some sections of the calibration as Markdown."""

import argparse

from benchmarks._harness import markdown
from benchmarks.calibration import SECTIONS, run

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("section", nargs="+", choices=SECTIONS)
    print(markdown(run(parser.parse_args().section)))
