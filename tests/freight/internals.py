from turnback.freight.annealing import anneal
from turnback.freight.bound import lower_bound
from turnback.freight.draft import Draft
from turnback.freight.ellipsoids import Ellipsoids
from turnback.freight.engine.jobs import native
from turnback.freight.network import Network
from turnback.freight.plans import design_of
from turnback.freight.services import offers
from turnback.freight.slopes import Slopes

__all__ = [
    "Draft",
    "Ellipsoids",
    "Network",
    "Slopes",
    "anneal",
    "design_of",
    "lower_bound",
    "native",
    "offers",
]
