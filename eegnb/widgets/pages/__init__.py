"""The dashboards. Each notebook in ``dashboards/`` opens a `Dashboard` on one page from here.

A page's module imports nothing heavy at its top, so that its controls appear before NumPy, MNE and
numba have loaded.
"""

from eegnb.widgets.pages._dashboard import Dashboard

__all__ = ["Dashboard"]
