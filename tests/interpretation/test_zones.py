import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolkit._core.types import LayeredModel
from toolkit.interpretation._anomalies import Column, find_anomalies
from toolkit.interpretation._settings import InterpretationSettings
from toolkit.interpretation._zones import find_zones

INTERFACES_KM = [1, 5, 10, 20, 32]
ORDINARY_VS = [2.6, 3.3, 3.45, 3.6, 3.8, 4.4]


def zones(rho=None, vs=None, interfaces=INTERFACES_KM, mt_km=60, rwd_km=60, **settings):
    model = LayeredModel(
        np.diff(interfaces, prepend=0.0), *(v and np.array(v, dtype=float) for v in (rho, vs))
    )
    spans = {"resistivity": rho and (0.01, mt_km), "vs": vs and (0.1, rwd_km)}
    sensed = {name: span for name, span in spans.items() if span}
    return find_zones(model, sensed, InterpretationSettings(**settings))


def brief(found):
    return [(zone.character, zone.top_km, zone.base_km, zone.open_base) for zone in found]


@pytest.mark.parametrize(
    "rho",
    [
        [100] * 6,
        [10, 1000, 1000, 1000, 1000, 1000],  # sediments on basement
        [1000, 50, 50, 50, 50, 50],  # a dry cover
        [30, 300, 1000, 3000, 3000, 10000],
        [300, 1500, 1000, 1000, 1000, 600],
    ],
)
def test_an_ordinary_crust_has_no_zone(rho):
    assert zones(rho, ORDINARY_VS) == []


def test_a_conductive_and_slow_layer_is_one_zone():
    (zone,) = zones([300, 1500, 80, 1000, 1000, 500], [3.0, 3.4, 2.85, 3.6, 3.8, 4.4])
    assert brief([zone]) == [("conductive and slow", 5, 10, False)]
    assert zone.label == "A"
    assert zone.values == pytest.approx({"resistivity": 80, "vs": 2.85})
    assert [a.host_value for a in zone.anomalies.values()] == pytest.approx([1500, 3.4])


def test_anomalies_at_different_depths_stay_apart():
    found = zones([300, 1500, 80, 1000, 1000, 1000], [3.0, 3.4, 3.5, 3.1, 3.8, 4.4])
    assert brief(found) == [("conductive", 5, 10, False), ("slow", 10, 20, False)]
    assert [zone.label for zone in found] == ["A", "B"]
    assert found[0].values["vs"] == pytest.approx(3.5)


def test_a_base_below_the_depth_of_investigation_is_open():
    assert brief(zones([300, 1500, 80, 1000, 1000, 500], mt_km=8)) == [("conductive", 5, 8, True)]


def test_the_slow_zone_closes_a_zone_whose_conductor_is_open():
    (zone,) = zones([300, 1500, 80, 80, 80, 80], [3.0, 3.4, 2.85, 3.6, 3.8, 4.4], mt_km=30)
    assert brief([zone]) == [("conductive and slow", 5, 10, False)]
    assert zone.anomalies["resistivity"].open_base


def test_what_the_data_do_not_sense_is_neither_a_zone_nor_a_value():
    (zone,) = zones([1000, 1000, 1000, 10, 1000, 1000], [3, 3.4, 3.5, 3, 3.8, 4.4], mt_km=9)
    assert (zone.character, list(zone.values)) == ("slow", ["vs"])
    assert zones([1000, 1000, 10, 10, 1000, 1000], mt_km=0.01) == []


def test_a_thin_high_is_the_zone_and_not_the_background_beneath_it():
    found = zones([100, 100, 3000, 100, 100, 100], [3, 3.3, 3.9, 3.5, 3.7, 4.4])
    assert brief(found) == [("resistive and fast", 5, 10, False)]


def test_the_mantle_lid_is_not_fast_but_what_is_beneath_may_be_slow():
    found = zones(vs=[3.4, 3.8, 4.5, 4.1], interfaces=[15, 40, 60], rwd_km=200)
    assert brief(found) == [("slow", 60, 200, True)]


def test_the_rock_between_two_conductors_is_not_resistive():
    found = zones([100, 3, 300, 5, 5, 5], interfaces=[0.1, 0.5, 1, 20, 32], mt_km=10)
    assert brief(found) == [("conductive", 0.1, 0.5, False), ("conductive", 1, 10, True)]


def test_edges_lie_half_way_through_a_ramp():
    (zone,) = zones([1000, 200, 50, 10, 50, 200, 1e5], interfaces=[4, 5, 6, 9, 10, 11])
    assert (zone.top_km, zone.base_km) == (5, 10)
    assert zone.values["resistivity"] == pytest.approx((50**2 * 10**3) ** 0.2)


def test_the_thresholds_are_settings():
    rho, vs = [900, 900, 400, 900, 900, 900], [3.4, 3.4, 3.33, 3.6, 3.8, 4.4]
    assert zones(rho, vs) == []
    (zone,) = zones(rho, vs, min_resistivity_ratio=2, min_vs_contrast_percent=2)
    assert zone.character == "conductive and slow"


def test_an_anomaly_needs_an_echo_in_the_smoother_model():
    def crust(rho):
        return LayeredModel(np.array([5.0, 5.0]), np.array([1000.0, rho, 1000.0]))

    for rho, count in ((500, 1), (800, 0), (3000, 0)):
        found = find_zones(
            crust(100), {"resistivity": (1, 50)}, InterpretationSettings(), crust(rho)
        )
        assert len(found) == count


def test_a_resistor_needs_its_whole_contrast_in_the_smoother_model_and_a_conductor_does_not():
    def crust(rho):
        return LayeredModel(np.array([1.0, 9.0, 10.0]), np.array([100.0, 650.0, rho, 550.0]))

    def found(rho, smoother):
        sensed = {"resistivity": (0.01, 150)}
        return find_zones(crust(rho), sensed, InterpretationSettings(), crust(smoother), True)

    assert found(3000, 1200) == []
    assert found(3000, 2500)[0].anomalies["resistivity"].host_value == pytest.approx(650)
    assert [zone.character for zone in found(20, 650)] == ["conductive"]


def test_zones_do_not_depend_on_the_scale():
    metres = np.multiply(INTERFACES_KM, 1e-3)
    model = LayeredModel(np.diff(metres, prepend=0), None, np.array([3, 3.4, 2.8, 3.6, 4, 5]) / 10)
    (zone,) = find_zones(model, {"vs": (1e-4, 0.06)}, InterpretationSettings())
    assert (zone.top_km, zone.base_km) == pytest.approx((0.005, 0.01))


@given(st.lists(st.tuples(st.floats(1, 1e4), st.floats(1, 5)), min_size=12, max_size=12))
def test_any_model_gives_anomalies_that_are_sensed_apart_and_of_the_right_sign(layers):
    rho, vs = map(list, zip(*layers, strict=True))
    found = zones(rho, vs, interfaces=np.geomspace(0.2, 70, 11), mt_km=30)
    assert all(zone.top_km < zone.base_km for zone in found)
    for name, base_km in (("resistivity", 30), ("vs", 60)):
        own = sorted((z.anomalies[name] for z in found if z.word(name)), key=lambda a: a.top_km)
        edges = [edge for anomaly in own for edge in (anomaly.top_km, anomaly.base_km)]
        assert edges == sorted(edges)
        assert all(0.2 <= edge <= base_km for edge in edges)
        assert all((anomaly.value < anomaly.host_value) == anomaly.low for anomaly in own)


def test_only_a_fall_of_vs_with_no_recovery_rests_on_the_longest_periods():
    crustal, deepest = zones(vs=[3.0, 3.4, 2.85, 3.6, 4.4, 4.1])
    (conductor,) = zones([300, 1500, 1500, 1500, 1500, 10])
    flags = [zone.rests_on_longest_periods for zone in (crustal, deepest, conductor)]
    assert (conductor.open_base, flags) == (True, [False, True, False])


def test_a_fall_with_no_recovery_is_measured_from_the_whole_unit_above():
    edges_km, step = np.array([0.0, 1, 13, 30, 140]), 3.0
    overshooting = Column(edges_km, np.log([100, 740, 1460, 470]))
    assert find_anomalies(overshooting, step, rising=False) == []
    (low,) = find_anomalies(Column(edges_km, np.log([100, 1460, 1460, 470])), step, rising=False)
    assert (low.top_km, low.open_base) == (30, True)
