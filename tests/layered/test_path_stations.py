"""A model takes the receiver function of a station on its path."""

from toolkit._core import Location
from toolkit.layered import Offer, inversion_table
from toolkit.layered._tasks.pairing import Holdings, pair_up
from toolkit.survey import KINDS


def test_a_station_on_the_path_is_taken_however_far_from_the_site():
    west, east = Location(40, 26), Location(40, 30)
    offers = {
        "mt": {"site": Offer(("a",), Location(40, 28.5))},
        "dispersion": {"line": Offer(("b",), segments=((west, east),)), "P-Q": Offer(("c",))},
        "receiver_function": {
            "W": Offer(("d",), west),
            "E": Offer(("e",), east),
            "off": Offer(("f",), Location(40.8, 28.5)),
            "Q": Offer(("g",)),
        },
    }
    holdings = [Holdings(kind, offers.get(kind.key, {}), set()) for kind in KINDS]
    models = pair_up(holdings, inversion_table(KINDS)())
    assert models["site"] == {"mt": "site", "dispersion": "line", "receiver_function": "E"}
    assert models["P-Q"] == {"dispersion": "P-Q", "receiver_function": "Q"}
