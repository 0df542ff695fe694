"""Have a released eegnb write what the guard holds later versions to.

    PYTHONPATH=CHECKOUT python -P tests/released/write_fixtures.py tests/released/COMMIT

CHECKOUT is a checkout of the released commit. Everything is made from simulated data.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COHORT = {"n_per_group": 1, "duration": 83, "seed": 11}
#: Under this recipe the cache and the decisions about segments are written.
RECIPE = {"segment_seconds": 10, "n_segments": 3}
TABLES = ("findings.csv", "measures.csv", "recordings.csv")


def surface():
    """Return the commands with their flags, the studies' parameters, and the routes."""
    import click

    from eegnb._files import bundled
    from eegnb.cli import main
    from eegnb.studies import all_studies

    context, flags = click.Context(main), {}
    for name in main.list_commands(context):
        command = main.get_command(context, name)
        for part in [command, *getattr(command, "commands", {}).values()]:
            options = [p for p in part.params if isinstance(p, click.Option)]
            label = name if part is command else f"{name} {part.name}"
            flags[label] = sorted(flag for p in options for flag in p.opts + p.secondary_opts)
    return {
        "commands": flags,
        "parameters": {s.name: sorted(s.parameters.model_fields) for s in all_studies()},
        "routes": {"dashboards": sorted(p.name for p in bundled("dashboards").glob("*.ipynb"))},
    }


def write(target, scratch):
    os.environ["EEGNB_DATA_DIR"] = str(scratch / "data")
    os.environ["EEGNB_CACHE_DIR"] = str(scratch / "cache")
    import eegnb
    from eegnb.audit import audit
    from eegnb.measures.registry import all_measures
    from eegnb.pipeline import overrulings
    from eegnb.simulate import write_cohort

    def dump(name, content):
        (target / name).write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

    dump("surface.json", surface())
    cohort = write_cohort(scratch / "cohort", **COHORT)
    one = eegnb.Cohort([cohort[0]])
    shutil.copy(scratch / "cohort" / "truth.json", target)
    (target / "audit.json").write_text(audit(cohort).to_json(), encoding="utf-8")
    values = eegnb.measure(one, list(all_measures()))
    values[["measure", "channel", "value"]].to_csv(target / "values.csv", index=False)

    os.environ["EEGNB_CACHE_DIR"] = str(scratch / "small")
    overrulings.save(one[0], [(10, 20, False), (30, 40, True)])
    decided = eegnb.measure(one, "hfd", recipe=RECIPE)
    decided.to_csv(target / "decided.csv", index=False)
    shutil.copytree(scratch / "data", target / "data")
    shutil.copytree(scratch / "small" / "results", target / "cache" / "results")

    os.environ["EEGNB_CACHE_DIR"] = str(scratch / "cache")
    os.environ["EEGNB_DATA_DIR"] = str(scratch / "no-decisions")
    run = [sys.executable, "-P", "-m", "eegnb", "run", "--out"]
    small = ["-p", "n_per_group=4", "-p", "n_segments=3", "-p", "reference=average"]
    subprocess.run([*run, scratch / "one", "pmp-vs-hfd", *small], check=True)
    shutil.copy(scratch / "one" / "pmp-vs-hfd" / "run.json", target)
    shutil.copy(scratch / "one" / "pmp-vs-hfd" / "measures.csv", target / "run-measures.csv")
    subprocess.run([*run, scratch / "all"], check=True)
    columns = {
        folder.name: {
            name: (folder / name).read_text(encoding="utf-8-sig").splitlines()[0] for name in TABLES
        }
        for folder in sorted((scratch / "all").iterdir())
        if folder.is_dir()
    }
    dump("columns.json", columns)


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder:
        write(Path(sys.argv[1]), Path(folder))
