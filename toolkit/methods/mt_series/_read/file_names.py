"""The endings of time-series files. Apart from their readers, so that planning needs no NumPy."""

METRONIX_SUFFIXES = (".ats", ".atss")
MASK_SUFFIXES = (".atmm", ".atm")
METRONIX_NOTE_SUFFIXES = (".json", ".xml", ".txt", ".cal", *MASK_SUFFIXES)
CALIBRATION_SUFFIXES = (".txt", ".cal")
MTH5_SUFFIXES = (".h5", ".hdf5", ".mth5")
