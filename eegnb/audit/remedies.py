"""Turn a recipe's remedies into what they mean for one cohort."""

from eegnb.audit.cohort import Audit, _audit_cohort
from eegnb.audit.findings import count, listed
from eegnb.audit.traits import common_band
from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.preprocess import Recipe


def apply_remedies(
    cohort: Cohort, recipe: Recipe, audited: Audit | None = None
) -> tuple[Cohort, Recipe, list[str]]:
    """Carry out the remedies that need the whole cohort: ``leave_out_flagged``, ``common_band``.

    ``remove_lines`` acts on each recording during preprocessing, and ``adjust_for`` on the values.

    Parameters
    ----------
    cohort, recipe
        What is about to be measured, and how.
    audited
        The cohort's audit, if it is at hand.

    Returns
    -------
    cohort : Cohort
        With the flagged recordings moved to ``left_out``.
    recipe : Recipe
        With its band narrowed to what the remaining recordings share.
    notes : list of str
        What was done, in sentences.
    """
    if not (recipe.common_band or recipe.leave_out_flagged):
        return cohort, recipe, []
    p, notes = (audited or _audit_cohort(cohort, None)).properties, []
    if recipe.leave_out_flagged:
        flagged, p = p[p.flag != ""], p[p.flag == ""]
        if p.empty:
            raise UnsuitableCohort(
                f"The audit flags every recording ({listed(list(flagged.flag.unique()), 3)}). "
                "See `eegnb audit`, and fix the cause or set leave_out_flagged=False."
            )
        for flag, rows in flagged.groupby("flag", sort=False):
            keys = set(zip(rows.subject, rows.session, rows.condition, strict=True))
            going = [r for r in cohort if (r.subject, r.session, r.condition) in keys]
            cohort = cohort.without(going, f"Flagged by the audit: {flag}.")
        notes.append(f"The audit flagged {count(len(flagged))}, left out of the analysis.")
    if recipe.common_band:
        low, high = common_band(p)
        asked = recipe.band or (low, min(high, 0.45 * (recipe.sfreq or 3 * high)))
        band = max(low, asked[0]), min(high, asked[1])
        if band[0] >= band[1]:
            raise UnsuitableCohort(
                f"The recordings share only {low:g}–{high:g} Hz, and the recipe asks for "
                f"{asked[0]:g}–{asked[1]:g} Hz. Change band, or leave out the recordings with the "
                "narrowest filter."
            )
        # Equiripple designs do not converge at the high rates that an unresampled recipe keeps.
        kind = recipe.filter if recipe.band else "butterworth"
        recipe = recipe.replace(band=band, filter=kind)
        notes.append(f"The band was {band[0]:g}–{band[1]:g} Hz, which all recordings share.")
    return cohort, recipe, notes
