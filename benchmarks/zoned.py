"""Variants of the model in `zoned/`: nine zones of two planes and two depths, and 200 sites."""

import itertools
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from .models import compass, logic_tree

GMMS = ("ChiouYoungs2014", "BooreEtAl2014", "AbrahamsonEtAl2014")

#: Km, for each zone in turn, where they are to differ.
LOWER_DEPTHS = (15, 12, 25, 18, 30, 14, 22, 16, 35)

PLANE = re.compile(
    r'(<nodalPlane dip="(?P<dip>.*?)" [^>]*)strike="0.0" probability="(?P<probability>.*?)"/>'
)


def write_zoned(
    folder: Path,
    branches: Sequence[str] = GMMS,
    sites: int = 200,
    strikes: int = 0,
    layers: bool = False,
    **settings: object,
) -> Path:
    """With `strikes`, ruptures are finite. With `layers`, each zone has its own lower depth.

    A setting of None removes that line from job.ini.
    """
    shutil.copytree(Path(__file__).with_suffix(""), folder, dirs_exist_ok=True)
    (folder / "gslt.xml").write_text(logic_tree("gmpeModel", branches))
    header, *rows = (folder / "sites.csv").read_text().splitlines()
    rows = [f"{row},{0.005 + i % 97 / 400:g},HOLOCENE,0" for i, row in enumerate(rows[:sites])]
    (folder / "sites.csv").write_text("\n".join([header + ",slope,geology,region", *rows]) + "\n")

    def spread(plane: re.Match[str]) -> str:
        own = compass(strikes, float(plane["dip"]))
        share = float(plane["probability"]) / len(own)
        return "".join(f'{plane[1]}strike="{strike:g}" probability="{share!r}"/>' for strike in own)

    text, depths = (folder / "src.xml").read_text(), itertools.cycle(LOWER_DEPTHS)
    if strikes:
        text = text.replace("PointMSR", "WC1994")
        text = PLANE.sub(spread, text)
    if layers:
        text = re.sub(r"(?<=<lowerSeismoDepth>)20", lambda _: str(next(depths)), text)
    (folder / "src.xml").write_text(text)

    job = folder / "job.ini"
    lines = [x for x in job.read_text().splitlines() if x.partition(" =")[0] not in settings]
    lines += [f"{key} = {value}" for key, value in settings.items() if value is not None]
    job.write_text("\n".join(lines) + "\n")
    return job
