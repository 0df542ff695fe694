"""Single-channel classification on the head."""

import pandas as pd
import plotly.graph_objects as go

from eegnb.plots.groups import measure_label
from eegnb.plots.scalp import Panel, scalp_maps


def accuracy_maps(accuracy: pd.DataFrame, alpha: float = 0.05) -> go.Figure:
    """Draw each measure's balanced accuracy by ``channel``, marked where ``p_corrected`` is low.

    A table without ``balanced_accuracy`` is drawn by its ``accuracy``.
    """
    score = "balanced_accuracy" if "balanced_accuracy" in accuracy else "accuracy"
    limits = (40.0, max(80.0, 100 * accuracy[score].max()))
    panels = [
        Panel(
            measure_label(name),
            100 * rows[score],
            "Correct (%)",
            list(rows.index[rows.p_corrected < alpha]),
            limits,
        )
        for name, rows in accuracy.set_index("channel").groupby("measure", sort=False)
    ]
    return scalp_maps(panels)
