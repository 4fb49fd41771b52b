"""The only private names that these tests use. When code moves, change these lines alone."""

from toolkit.survey._config import SurveyConfig
from toolkit_cli._main import app

__all__ = ["SurveyConfig", "app"]
