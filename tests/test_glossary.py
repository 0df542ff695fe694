from eegnb._files import bundled
from eegnb._glossary import terms, terms_in


def test_every_heading_is_an_entry_with_whole_sentences():
    page = (bundled("docs") / "glossary.md").read_text(encoding="utf-8")
    assert len({term.anchor for term in terms()}) == page.count("\n### ")
    assert all(term.text.endswith(".") and not set(term.text) & set("`[*#") for term in terms())


def test_a_text_finds_its_terms_by_either_name():
    found = terms_in("pMP and the Higuchi's fractal dimension of ten epochs, at rest. Confounds?")
    assert [term.anchor for term in found] == [
        "confound",
        "higuchis-fractal-dimension-hfd",
        "in-phase-matrix-profile-pmp",
        "segment-epoch",
    ]
