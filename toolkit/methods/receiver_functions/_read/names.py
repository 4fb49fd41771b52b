"""What a file's name tells. The planner asks too, so nothing heavy loads here."""

import re

BAYHUNTER_NAME = re.compile(r"(?:(?P<station>.+)[_.-])?(?P<wave>[ps])rf$", re.I)  # of the stem
STRAY_NAME = re.compile(
    r"(read_?me|licen[cs]e|copying|citation|source|notes?|synthetic)(\.\w+)?$|.*~$"
    r"|.*_(mod|[rl]disp(ph|gr))\.dat$"  # what else BayHunter keeps there
    r"|.*\.(md|rst|pdf|docx?|odt|rtf|html?|png|jpe?g|gif|tiff?|svg|e?ps|bak|orig|tmp|log|ini"
    r"|json|toml|ya?ml|py|ipynb|m|sh|bat|xml|mod|dsp|disp)$",
    re.I,
)
