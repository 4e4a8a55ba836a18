"""Which scaling relations are usual for which kind of tectonic region."""

from ..read.model import Model

ACTIVE, STABLE, INTERFACE, SLAB = "active crust", "stable crust", "an interface", "a slab"

#: Relations of the engine that were fitted to each kind's earthquakes, the usual one first.
USUAL = {
    ACTIVE: ("WC1994", "Leonard2014_Interplate"),
    STABLE: ("Leonard2014_SCR", "CEUS2011"),
    INTERFACE: ("StrasserInterface", "AllenHayesInterfaceLinear"),
    SLAB: ("StrasserIntraslab", "AllenHayesIntraslab"),
}

#: The starts of the names of the relations for active crust.
_OF_ACTIVE_CRUST = (*USUAL[ACTIVE], "PeerMSR", *(f"Thingbaijam{style}" for style in "NRS"))

#: Words in a region's name that show its kind, in order of precedence.
_WORDS = {
    SLAB: ("slab", "benioff"),
    INTERFACE: ("interface",),
    STABLE: ("stable", "craton"),
    ACTIVE: ("active",),
}


def kind_of(model: Model, region: str) -> str:
    """By the region's name, or else by the region for which its models were made."""
    declared = {gsim.DEFINED_FOR_TECTONIC_REGION_TYPE for gsim in model.gsims_of(region)}
    names = [region, *(getattr(name, "value", name) for name in declared if len(declared) == 1)]
    for name in map(str.lower, map(str, names)):
        for kind, words in _WORDS.items():
            if any(word in name for word in words):
                return kind
    return ACTIVE


def is_doubtful(relation: str, kind: str) -> bool:
    """Whether it is a relation for active crust, in a region of another kind."""
    return kind != ACTIVE and relation.startswith(_OF_ACTIVE_CRUST)
