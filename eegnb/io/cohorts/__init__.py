"""Who is who: from folders, listings, participants' tables and BIDS."""
