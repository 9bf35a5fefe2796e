"""The methods of the suite, and which of them are installed."""

from importlib.util import find_spec
from typing import NamedTuple

INSTALL_EXTRA = 'pip install ".[suite]" in the checkout'


class Method(NamedTuple):
    """A method, whose `module` in workflow/suite has a function of the method's name."""

    module: str
    label: str
    package: str | None = None  # that a peer imports
    installer: str = "./run peers"


SUITE_METHODS = {
    "surrogate": Method("ours", "surrogate"),
    "approximate": Method("ours", "approximate"),
    "tasmanian": Method("adaptive_grids", "sparse grids (Tasmanian)", "Tasmanian"),
    "kriging": Method("kriging", "kriging (scikit-learn)", "sklearn", INSTALL_EXTRA),
    "lars": Method("sparse_chaos", "sparse chaos (OpenTURNS)", "openturns"),
}
FORMULA_METHODS = list(SUITE_METHODS)
# Each leaves out a part of `surrogate`, or adds one. They run only on the simulators.
_LABELS = {
    "series": "the polynomial alone",
    "axes": "Gaussian process, axes",
    "directions": "Gaussian process, directions",
    "curved": "Gaussian process, curved directions",
    "adaptive": "surrogate, adaptive",
    "sobol": "learn on Sobol points",
    "sobol_series": "the polynomial on Sobol points",
}
ABLATIONS = {name: Method("ablation", label) for name, label in _LABELS.items()}
SIMULATOR_METHODS = ["kriging", "surrogate", *ABLATIONS]
SUITE_METHODS |= ABLATIONS
# The functions of each module in `simulators`. Naming them here spares a dry run the imports.
SIMULATORS = {
    "tuning": (
        *("aquifer_head", "brusselator", "drug_trough"),
        *("filter_surge", "golf_carry", "truss_sag"),
    ),
    "unseen": (
        *("car_jolt", "column_buckling", "control_error", "fermenter_yield"),
        *("fin_tip", "neuron_recovery", "tunnel_gap", "water_network"),
    ),
}
PEERS = [name for name, method in SUITE_METHODS.items() if method.package]


def group_of(function: str) -> str:
    """The group of a simulator, or "formula" for a function of UQTestFuns."""
    return next((group for group, names in SIMULATORS.items() if function in names), "formula")


def installed(name: str) -> bool:
    """Whether a method can run here."""
    package = SUITE_METHODS[name].package
    return package is None or find_spec(package) is not None


def left_out(names: list[str]) -> str:
    """A sentence for each of these methods that is not installed."""
    absent = (SUITE_METHODS[name] for name in names if not installed(name))
    return " ".join(f"Left out {each.label}: install with {each.installer}." for each in absent)


def lack_of_functions() -> str:
    """What to say if UQTestFuns is not installed, and else nothing."""
    if find_spec("uqtestfuns"):
        return ""
    return f"The suite's functions come from UQTestFuns: install with {INSTALL_EXTRA}."
