"""What the dashboard server and JupyterLab have in common."""

import html
import os
import threading
import webbrowser
from pathlib import Path
from typing import Any

import zmq

from eegnb.widgets._scratch import scratch_folder
from eegnb.widgets._settings import UPLOAD_LIMIT

LOOPBACK = "127.0.0.1"

#: Holds the offline Voila template, and a `python3` kernel whose bare "python" Jupyter replaces
#: with the server's own interpreter.
JUPYTER_FOLDER = Path(__file__).parent / "jupyter"


def prefer_own_jupyter_files() -> None:
    """Put our template and kernel ahead of any that the user or another environment installed."""
    folders = [str(JUPYTER_FOLDER), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, folders))


def encryption() -> str:
    """Return the policy that keeps this machine's other users from overhearing a kernel."""
    from ipykernel.kernelspec import get_kernel_dict

    # Our kernel's specification claims Curve. An ipykernel that lacks it would never answer.
    supported = get_kernel_dict().get("metadata", {}).get("supported_encryption", ())
    return "auto" if "curve" in supported and zmq.has("curve") else "disabled"


def open_in_browser(url: str) -> None:
    """Open an address by way of a private file: every user can read a browser's command line."""
    page = scratch_folder() / "open-eegnb.html"
    address = html.escape(url)
    page.write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><title>eegnb</title>'
        f'<meta http-equiv="refresh" content="0;url={address}"><a href="{address}">Open eegnb</a>',
        encoding="utf-8",
    )
    page.chmod(0o600)
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()


def upload_settings() -> dict[str, Any]:
    """Return Tornado settings under which an upload in a single message arrives as well.

    Our own uploads travel in pieces, but `ipywidgets.FileUpload` in a user's notebook does not,
    and Tornado drops a message over 10 MB without a word.
    """
    room_for_the_envelope = 2**20
    return {"websocket_max_message_size": UPLOAD_LIMIT + room_for_the_envelope}
