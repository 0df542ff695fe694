"""Personal bands, FR and AA from the Hilbert–Huang transform (Zheng et al. 2021)."""

from eegnb._moved import moved_from
from eegnb.studies.hilbert_huang._settings import Parameters, demo, needs, recipe
from eegnb.studies.hilbert_huang.published import CLAIMS
from eegnb.studies.study import Study

STUDY = Study(
    name="hilbert-huang",
    title="Personal bands from the Hilbert–Huang transform",
    question="Do features of a person's own frequency bands tell two conditions apart best?",
    source=(
        "Zheng J, Liang M, Sinha S, Ge L, Yu W, Ekstrom A, Hsieh F (2021). Time-frequency analysis "
        "of scalp EEG with Hilbert-Huang transform and deep learning. IEEE Journal of Biomedical "
        "and Health Informatics, doi:10.1109/JBHI.2021.3110267."
    ),
    parameters=Parameters,
    recipe=recipe,
    needs=needs,
    demo=demo,
    claims=CLAIMS,
    departures=(
        "The source's people switched between the conditions every few seconds. Here each "
        "condition has its own recordings, which are cut into trials.",
        "The source recorded at 500 Hz against FCz and removed blinks and muscle by ICA. Here "
        "that is done only with clean='auto'; without it, a classifier can recognise open eyes "
        "from the blinks.",
        "The source gives no rule for ending the sifting, no search grids, and neither the size "
        "nor the scaling of its networks' input. We chose these ourselves.",
        "The source describes ranking the features before it splits the trials, and names no test "
        "set beside its networks' validation set. 'The source's protocol' follows this "
        "interpretation of its text.",
        "Accuracy is balanced, so that chance is 50% when the conditions have different numbers "
        "of trials.",
        "The source takes the second mode and band for alpha. Here they are found for each person.",
    ),
)

__getattr__ = moved_from(__name__)
