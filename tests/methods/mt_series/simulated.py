"""One short Metronix run."""

from tests.methods.mt_series.metronix_sites import write_site
from tests.methods.small_survey import start_survey


def simulate(root):
    write_site(start_survey(root, "raw/mt/PLAIN"))
