"""The best-known headers of each quantity. They come before any that is read by its words."""

import re

#: Kinds of distance, in the order in which they are preferred.
DISTANCES = ("repi", "rhypo", "rjb", "rrup")
EPICENTRE, SITE = ("event_lon", "event_lat"), ("site_lon", "site_lat")

#: What only Kaklamanos's method reads.
PLANE = ("azimuth", "hanging_wall", "ztor", "width")

#: Columns from which that method gets the azimuth. They have no flags of their own.
_BEARING = ("bearing", "strike", "rx")

#: Synonyms, of which a file may have one. A column of these comes before one of `OTHER`.
PLAIN = {
    "mag": ("mw",),
    "repi": ("repi", "epicentral_distance"),
    "rhypo": ("rhypo", "rhyp", "hypocentral_distance"),
    "rjb": ("rjb",),
    "dip": ("dip",),
    "rake": ("rake",),
    "depth": ("hypo_depth", "zhyp", "hypocentral_depth"),
}


def _coordinate(prefixes: str, *endings: str) -> tuple[str, ...]:
    return tuple(f"{prefix}_{ending}" for prefix in prefixes.split() for ending in endings)


_EVENT, _STATION = (
    "event ev hypocenter hypocentre hypo epicenter epicentre eq",
    "site station st sta",
)

#: Mostly the names in the ESM and NGA-West2 flatfiles. A row takes the first that it has filled.
OTHER = {
    "mag": ("moment_magnitude", "emec_mw", "earthquake_magnitude"),
    "repi": ("epi_dist", "epid"),
    "rhypo": ("hyp_dist", "hypo_dist", "hypd"),
    "rjb": ("jb_dist", "joyner-boore dist.", "joyner-boore distance"),
    "rrup": ("rrup", "rup_dist", "clstd", "rupture_distance"),
    "dip": ("es_dip",),
    "rake": ("rake_angle", "es_rake"),
    "depth": ("ev_depth", "event_depth", "hypocenter_depth", "hypocentre_depth", "focal_depth"),
    "event_lon": _coordinate(_EVENT, "longitude", "long", "lon"),
    "event_lat": _coordinate(_EVENT, "latitude", "lat"),
    "site_lon": _coordinate(_STATION, "longitude", "long", "lon"),
    "site_lat": _coordinate(_STATION, "latitude", "lat"),
    # ESM's epi_az is a bearing from north, not this angle from the strike.
    "azimuth": ("source_to_site_azimuth", "azimuth"),
    "hanging_wall": ("hanging_wall", "fhw", "hw_flag", "hw", "fw/hw indicator"),
    "ztor": ("ztor", "es_z_top", "z_top", "depth to top of fault rupture model"),
    "width": ("fault_rupture_width", "es_width", "width", "w"),
    "rx": ("rx", "rx_dist"),
    "style": ("fm_type_code",),
    "mag_type": ("magtype", "magnitude_type"),
}

#: Names that mean something else beside a more exact one: NGA-West2's `Depth` is the soil's, and
#: ESM's `m` a magnitude of any scale.
VAGUE = {
    "mag": ("magnitude", "mag", "m"),
    "depth": ("depth", "depth/km"),
    "event_lon": ("longitude", "lon", "long"),
    "event_lat": ("latitude", "lat"),
}

#: The quantities whose column a user may name.
NAMES = ("mag", *DISTANCES, "dip", "rake", "depth", *EPICENTRE, *SITE, *PLANE, *_BEARING)

#: Flatfiles write this for an unknown value.
UNKNOWN = -999.0

#: The rakes that Kaklamanos et al. (2011) give for ESM's normal, thrust and strike-slip codes.
STYLES = {"nf": -90.0, "tf": 90.0, "ss": 0.0}

#: 1 for the hanging wall, 0 for the footwall. NGA-West2's "nu" and "na" are neither.
SIDES = {
    **dict.fromkeys(("hw", "hangingwall", "true", "yes"), 1.0),
    **dict.fromkeys(("fw", "footwall", "false", "no"), 0.0),
    **dict.fromkeys(("nu", "na"), UNKNOWN),
}

#: Magnitude types: Mw with any of ComCat's suffixes, and no statement at all.
MOMENT_TYPE = re.compile(r"mw.*|moment.*")
NO_TYPE = re.compile(r"|m|u|uk|unk|unknown|none|nan|999(\.0*)?")
