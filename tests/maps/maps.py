"""What the tests of the maps share."""

from pathlib import Path

import numpy as np
import pytest
from cartopy import crs
from matplotlib.figure import Figure
from matplotlib.text import Text

from toolkit._core.location import Location
from toolkit.maps._content import MappedPoint
from toolkit.maps._sheet.sheet import Page

ODD_NAME = "Güre <b>x</b> $^$"


@pytest.fixture
def figures(monkeypatch):
    """Keep each figure by its file's stem, in place of saving it."""
    kept = {}
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **_: kept.update({path.stem: self}))
    return kept


def page(**options):
    return Page([Path("map.png")], ODD_NAME, **options)


def scattered(latitude, longitude, radius_deg, count):
    offsets = np.random.default_rng(0).uniform(-radius_deg, radius_deg, (count, 2))
    return [
        MappedPoint(
            name=f"S{i}", location=Location(latitude + y, (longitude + x + 180) % 360 - 180)
        )
        for i, (x, y) in enumerate(offsets)
    ]


def geographic(axes, points):
    """Turn a map's coordinates into longitude and latitude, by way of cartopy."""
    x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
    return crs.Geodetic().transform_points(axes.projection, x, y)[:, :2]


def projected(axes, longitude, latitude):
    return axes.projection.transform_point(longitude, latitude, crs.Geodetic())


def colour_at(figure, axes, longitude, latitude):
    """Return the red, green and blue that the drawn figure shows at a place."""
    figure.canvas.draw()
    x, y = axes.transData.transform(projected(axes, longitude, latitude))
    return np.asarray(figure.canvas.buffer_rgba())[::-1][int(y), int(x), :3] / 255


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def tagged(axes, gid):
    return [artist for artist in axes.get_children() if artist.get_gid() == gid]
