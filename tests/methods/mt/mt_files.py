"""One small sounding, written by hand in each transfer-function format."""

import numpy as np

from tests.methods.mt.earths import layered, tensor

PERIODS = np.array([0.01, 0.1, 1.0, 10.0, 100.0, 1000.0])
IMPEDANCE = tensor(layered(PERIODS), 8, 1, 30)
ERRORS = np.abs(layered(PERIODS))[:, None, None] * np.outer([0.02, 0.03], [1, 1.5])
PART_ERRORS = ERRORS / np.sqrt(2)  # of the real part, the imaginary part, or size × phase
ELEMENTS = {"XX": (0, 0), "XY": (0, 1), "YX": (1, 0), "YY": (1, 1)}


def block(heading, values):
    return f">{heading} // {len(values)}\n" + " ".join(f"{v:.7E}" for v in values) + "\n"


def edi(head="LAT=39:36:00\nLONG=26:52:12\nELEV=120", info="", measurements="", **changes):
    """Any block can be replaced by name, or removed with None."""
    blocks = {"FREQ": 1 / PERIODS}
    for name, (row, column) in ELEMENTS.items():
        blocks[f"Z{name}R"] = IMPEDANCE[:, row, column].real
        blocks[f"Z{name}I"] = IMPEDANCE[:, row, column].imag
        blocks[f"Z{name}.VAR"] = ERRORS[:, row, column] ** 2
    body = "".join(block(k, v) for k, v in (blocks | changes).items() if v is not None)
    return (
        f'>HEAD\nDATAID="A/1"\n{head}\nEMPTY=1.0E32\n>INFO\n{info}\n'
        f">=DEFINEMEAS\n{measurements}\n>=MTSECT\n>!**** DATA ****!\n{body}>END\n"
    )


def emtf_xml(orientation='<Orientation angle_to_geographic_north="0">orthogonal</Orientation>'):
    def values(cell):
        return "".join(
            f'<value output="E{name[0].lower()}" input="H{name[1].lower()}">{cell(at)}</value>\n'
            for name, at in ELEMENTS.items()
        )

    def period(seconds, z, err):
        return (
            f'<Period value="{seconds}" units="secs">\n<Z units="[mV/km]/[nT]">\n'
            + values(lambda at: f"{z[at].real:.7e} {z[at].imag:.7e}")
            + f"</Z>\n<Z.VAR>\n{values(lambda at: f'{err[at] ** 2:.7e}')}</Z.VAR>\n</Period>\n"
        )

    return (
        "<EM_TF>\n<OrgUrl>www.example.org</OrgUrl>\n<Site><Location><Latitude>39.6</Latitude>"
        f"<Longitude>26.87</Longitude></Location>{orientation}</Site>\n"
        '<SiteLayout><InputChannels><Magnetic name="Hx" orientation="12"/>'
        '<Magnetic name="Hy" orientation="102"/></InputChannels></SiteLayout>\n'
        f"<Data>\n{''.join(map(period, PERIODS, IMPEDANCE, ERRORS))}</Data>\n</EM_TF>\n"
    )


def z_file(declination=0.0, azimuth=0.0):
    def pairs(*values):
        return " ".join(f"{v.real:.7E} {v.imag:.7E}" for v in values) + "\n"

    text = (
        "TRANSFER FUNCTIONS IN MEASUREMENT COORDINATES\nA1\n"
        f"coordinate 39.600 26.870 declination {declination}\n"
        f"number of channels 4 number of frequencies {len(PERIODS)}\norientations and tilts\n"
    )
    for number, name in enumerate(("Hx", "Hy", "Ex", "Ey")):
        text += f" {number + 6} {azimuth + 90 * (number % 2)} 0.00 A1 {name}\n"
    for period, z, err in zip(PERIODS, IMPEDANCE, ERRORS, strict=True):
        text += f"period : {period} decimation level 1\nnumber of data point 99\n"
        text += " Transfer Functions\n" + pairs(*z[0]) + pairs(*z[1])
        text += " Inverse Coherent Signal Power Matrix\n" + pairs(1) + pairs(0.3j, 1.5**2)
        text += " Residual Covariance\n" + pairs(err[0, 0] ** 2) + pairs(1e-9, err[1, 0] ** 2)
    return text


def j_file(units="field", scale=1.0):
    text = "# remark\n>LATITUDE = 39.6\n>LONGITUDE = 26.87\n>AZIMUTH = 0\nA1\n"
    for name, at in ELEMENTS.items():
        text += f"Z{name} {units}\n{len(PERIODS) + 1}\n"
        for period, z, err in zip(PERIODS, IMPEDANCE * scale, PART_ERRORS * scale, strict=True):
            first = period if period >= 1 else -1 / period
            text += f"{first} {z[at].real:.7E} {z[at].imag:.7E} {err[at]:.7E} 1.0\n"
        text += "-999. -999. -999. -999. -999.\n"
    return text


def avg_file(skipped=None):
    text = "$Survey.Type=MT\n$GPS.Lat=39.6\n$GPS.Lon=26.87\n$Rx.HPR=0,0,180\n"
    text += "Skp,Freq, Z.mag, Z.phz, ARes.mag, Z.perr\n"
    for name, at in ELEMENTS.items():
        text += f"$Rx.Cmp = Z{name.lower()}\n"
        for period, z, err in zip(PERIODS, IMPEDANCE, PART_ERRORS, strict=True):
            size = abs(z[at])
            cells = (1 / period, size, 1e3 * np.angle(z[at]), 0.2 * period * size**2)
            text += "1, " if (name, period) == skipped else "2, "
            text += ", ".join(f"{cell:.7E}" for cell in (*cells, 1e3 * err[at] / size)) + "\n"
    return text


FILES = {
    "a.edi": edi(),
    "a.xml": emtf_xml(),
    "a.zrr": z_file(),
    "a.j": j_file(),
    "a.avg": avg_file(),
}
