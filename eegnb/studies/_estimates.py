"""``estimates.json``: what a run may pass to another lab. It says nothing of any one person."""

import hashlib
import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from eegnb import __version__
from eegnb.errors import ReadError
from eegnb.io import Cohort
from eegnb.stats.verdicts import Estimate
from eegnb.studies import NAMES, claims, provenance
from eegnb.studies.run import Run
from eegnb.studies.study import StudyParameters

FILE = "estimates.json"
FORMAT_VERSION = 1
#: A real file has about 3,000.
MOST_BYTES = 200_000
#: An estimate from fewer people would describe them.
FEWEST_PEOPLE = 3
#: These parameters size a simulation or a test, and change no estimate.
_NO_SETTING = {"n_per_group", "n_people", "duration", "effect", "n_permutations", "alpha"}
_LONGEST = 200

_Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.+-]{1,80}$")]
# Without control characters, a stranger's text cannot move a terminal's cursor.
_Text = Annotated[str, Field(max_length=_LONGEST, pattern=r"^[^\p{C}]*$")]
_Number = Annotated[float, Field(ge=-1e3, le=1e3)]
_Count = Annotated[int, Field(ge=0, le=10**7)]


class _Checked(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, frozen=True)


class ClaimEstimate(_Checked):
    """One claim's `Estimate`, on the scale on which it is judged."""

    value: _Number
    se: Annotated[float, Field(ge=1e-9, le=1e3)]
    low: _Number
    high: _Number
    unbounded: _Number | None = None
    df: Annotated[float, Field(ge=0.5)] | None = None
    n: Annotated[_Count, Field(ge=FEWEST_PEOPLE)]
    confounded: bool

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.low <= self.value <= self.high:
            raise ValueError("the value lies outside its interval")
        return self

    def estimate(self) -> Estimate:
        """Return it for judging and pooling."""
        limits, df = (self.low, self.high), self.df or float("inf")
        return Estimate(self.value, self.se, self.n, df, limits, unbounded=self.unbounded)


class Estimates(_Checked):
    """The content of the file.

    ``cohort`` is one hash over all recordings together, by which the same cohort is recognised.
    ``groups`` has one for each group, so that a run of only some groups is recognised too.
    ``people`` counts each group, the control group first. ``audit`` counts findings by severity.
    """

    format_version: int
    eegnb: _Name
    study: _Name
    simulated: bool
    cohort: Annotated[str, Field(pattern=r"^[0-9a-f]{0,64}$")]
    groups: list[Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]] = Field([], max_length=100)
    people: list[_Count] = Field(max_length=100)
    audit: dict[_Name, _Count] = Field(max_length=10)
    recipe: dict[_Name, _Text] = Field(max_length=500)
    claims: dict[_Name, ClaimEstimate] = Field(max_length=100)

    @property
    def claims_mark(self) -> tuple[tuple[str, float, float], ...]:
        """The estimates, rounded so that another processor's run of the cohort has the same."""
        return tuple((key, round(c.value, 6), round(c.se, 6)) for key, c in self.claims.items())


def _settings(run: Run) -> dict[str, str]:
    """Return all that decides the values. A parameter with free text might name a person."""
    found: dict[str, Any] = run.recipe.model_dump(mode="json")
    for name, field in type(run.p).model_fields.items():
        value, own = getattr(run.p, name), name not in StudyParameters.model_fields
        fixed = isinstance(value, int | float) or get_origin(field.annotation) is Literal
        if own and fixed and name not in _NO_SETTING:
            found[name] = value
    return {name: json.dumps(value)[:_LONGEST] for name, value in found.items()}


def _hash(cohort: Cohort) -> str:
    contents = sorted(entry["sha256"] for entry in provenance.inputs(cohort).values())
    return hashlib.sha256(" ".join(contents).encode()).hexdigest()


def of_run(run: Run) -> Estimates:
    """Return the estimates of a finished run."""
    shared = {}
    for j in claims.judgements(run):
        if (e := j.estimate) is not None and e.n >= FEWEST_PEOPLE:
            low, high = e.interval
            numbers: dict[str, float | None] = {
                "value": e.value,
                "se": e.se,
                "low": min(low, e.value),
            }
            numbers |= {"high": max(high, e.value), "unbounded": e.unbounded}
            numbers |= {
                "df": e.df if e.df < 1e9 else None,
                "n": e.n,
                "confounded": bool(j.confound),
            }
            # A degenerate estimate must not cost the run its other results.
            with suppress(ValidationError):
                shared[j.claim.key] = ClaimEstimate.model_validate(numbers, strict=False)
    given = run.as_given
    sizes = given.table.groupby("group")["subject"].nunique()
    large = list(sizes.index[sizes >= FEWEST_PEOPLE])[:100] if shared else []
    people = run.analysed.table.groupby("group")["subject"].nunique() if shared else {}
    groups = sorted(dict(people), key=lambda name: name != run.cohort.control)
    return Estimates(
        format_version=FORMAT_VERSION,
        eegnb=__version__,
        study=run.study.name if run.study.name in NAMES else "own",
        simulated=run.simulated,
        cohort=_hash(given) if shared else "",
        groups=[_hash(Cohort(r for r in given if r.group == name)) for name in large],
        people=[int(people[name]) for name in groups],
        audit=dict(Counter(finding.severity for finding in run.audit.findings)),
        recipe=_settings(run),
        claims=shared,
    )


def read(path: Path) -> Estimates:
    """Read a file that may come from anyone."""
    again = "Ask its owner to run the study again and to send the new file unchanged."
    if not path.is_file():
        raise ReadError(f"{path} is not a file. Give an {FILE}, or a folder of results.")
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise ReadError(
            f"{path} has more than {MOST_BYTES:,} bytes, so it is not an {FILE}. {again}"
        )
    try:
        stored = json.loads(content)
        version = stored["format_version"]
        if version > FORMAT_VERSION:
            raise ReadError(f"{path} was written by a newer eegnb. Upgrade eegnb to use it.")
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ReadError(f"{path} is not an {FILE} of eegnb, or it is damaged. {again}") from None
    try:
        return Estimates.model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        where = ascii(".".join(map(str, first["loc"]))[:80])
        raise ReadError(f"{path} is not valid at {where}: {first['msg']}. {again}") from None
