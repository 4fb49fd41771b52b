"""What every method's simulated.py starts from."""

_SETTINGS = """\
[inversion]
layers = 3
particles = 12
iterations = 5
trials = 1
archive_size = 10

[map]
formats = ["png"]

"""


def start_survey(root, raw_folder, tables=""):
    """Write a survey.toml with a very small search, and return a raw folder marked synthetic."""
    folder = root / raw_folder
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "SYNTHETIC.txt").write_text("Simulated by the tests.\n")
    (root / "survey.toml").write_text(_SETTINGS + tables)
    return folder
