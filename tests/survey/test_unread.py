from toolkit.survey import open_survey, unread_folders


def test_a_folder_that_no_method_reads_is_named(tmp_path):
    for name in ("mt/A.edi", "seismics/e/x.sac", "photos/a.jpg", "truth/m.csv", "empty/.keep"):
        (path := tmp_path / "raw" / name).parent.mkdir(parents=True)
        path.touch()
    photos, misspelt = unread_folders(open_survey(tmp_path))
    assert photos.startswith("raw/photos/ is not searched") and "raw/mt/" in photos
    assert misspelt == "raw/seismics/ is not searched for recordings. Did you mean seismic?"
