"""Name the formats that hold MT data, or look as if they did, and are not read."""

import re

_EXPORT = "Give each site's own file, or export the sites as EDI."
_HEAD_CHARACTERS = 20_000
_FORMATS = (
    (
        r"^>[ \t]*(Full|Off_Diagonal|TE|TM|Phase)_(Impedance|Vertical|Rho|Interstation|Tensor)",
        "a ModEM data file without impedances",
        _EXPORT,
    ),
    (r"^Format:\s*EM(Data|Resp)_1", "an Occam1DCSEM (Dipole1D) data file", _EXPORT),
    (r"^Format:\s*EMResp", "a MARE2DEM response file", "Give the data file instead."),
    (r"^Format:\s*OCCAM", "an Occam data, model or iteration file", _EXPORT),
    (r"^(DATA|ERROR|ERMAP)_Period:", "a WSINV3DMT data file", _EXPORT),
    (r"^DATATYPE[ \t]+(MT[ZRBTEH]?|ZTEM)\b", "a UBC-GIF MT data file", _EXPORT),
    (r"\A\s*(MT|APP_RES_AND_PHS)[ \t]+\d+[ \t]*$", "a FEMTIC data file", _EXPORT),
    (
        r"^VERSIONID:\s*MTACQ|^DATA TYPE:\s*AVCP",
        "a file of EMI MT-1 crosspowers",
        "Export the site as EDI.",
    ),
    (
        r"^\\\s*TEMAVG|^\$\s*TEM:|^\$Survey\.Type\s*=\s*\w*TEM",
        "a Zonge TEM sounding",
        "Move it out of the MT data.",
    ),
    (
        r"^\\\s*AMTAVG|^skp\s+Station\s+Freq\s+Comp",
        "Zonge's older AMTAVG format, of scalar CSAMT or AMT lines",
        "Export each station as EDI, or as a table of period, resistivity and phase.",
    ),
)


def other_format(text: str) -> str | None:
    """Say what the text is and what to do, if it is in one of these formats."""
    head = re.sub(r"^[ \t]+", "", text[:_HEAD_CHARACTERS], flags=re.M)
    for signature, name, remedy in _FORMATS:
        if re.search(signature, head, re.I | re.M):
            return f"this is {name}, which is not read as an MT site. {remedy}"
    return None
