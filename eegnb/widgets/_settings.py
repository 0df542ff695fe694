"""What the pages and the servers that start them must agree on."""

#: The largest single file that can be uploaded, in bytes.
UPLOAD_LIMIT = 500_000_000

#: Names the only folder whose files a page may offer.
DATA_FOLDER_VARIABLE = "EEGNB_DASHBOARD_DATA"

#: Names the private folder that a server's pages share until it stops.
SESSION_FOLDER_VARIABLE = "EEGNB_DASHBOARD_SESSION"

#: Each dashboard's name, with its title and what it is for.
PAGES = {
    "recording": (
        "Recording",
        "Check one recording's quality, look through its traces, and see every measure on the "
        "scalp.",
    ),
    "groups": (
        "Compare",
        "Compare groups, conditions or visits, or relate the measures to a score.",
    ),
    "person": (
        "Follow a person",
        "Set one person's visits against their own range, and see how stable each measure is.",
    ),
    "relations": (
        "Relations",
        "See which measures go together across people, and the points behind each correlation.",
    ),
    "studies": (
        "Run a study",
        "Repeat a published study on your recordings, and read its report.",
    ),
}

HOME = "home"
TITLES = {HOME: "Your data"} | {name: title for name, (title, _) in PAGES.items()}
