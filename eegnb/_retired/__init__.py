"""Released code that eegnb itself no longer calls. `eegnb._moved` leads old imports here."""
