"""SCIP on the whole model, in a process of its own. It prints a line of JSON whenever it knows more.

The model is the talk's, in which cars need not be whole. SCIP has its default settings but for fast
presolving. Its limit is on its own CPU clock, so other work on the machine takes nothing from it.
"""

import sys

import numpy as np
from pyscipopt.scip import PY_SCIP_EVENTTYPE, PY_SCIP_PARAMSETTING
from pyscipopt.scip import Model as Scip

from benchmarks.freight.instances import SIZES, generate
from benchmarks.freight.runs import tell
from turnback.freight.blocks import Blocks, every_path
from turnback.freight.model import Model
from turnback.freight.network import Network
from turnback.mip.scip import _load


def possible_blocks(network: Network) -> Blocks:
    """Those that some demand could use."""
    listed = Blocks(network, every_path(network) or [])
    is_used, count = np.zeros(len(listed.paths), bool), 0
    for uses in listed.uses_by_demand():
        is_used[uses.block] = True
        count += len(uses.block)
    tell(blocks=int(is_used.sum()), flows=count)
    return Blocks(network, [listed.paths[number] for number in np.flatnonzero(is_used).tolist()])


def main(name: str, seed: int, seconds: float) -> None:
    blocks = possible_blocks(Network(generate(SIZES[name], seed)))
    scip = Scip()
    _load(scip, Model(blocks, blocks.uses(), whole_cars=False, tight=False).program)
    del blocks
    scip.hideOutput()
    scip.setPresolve(PY_SCIP_PARAMSETTING.FAST)
    scip.setParams({"timing/clocktype": 1, "limits/time": seconds})

    def report(*_: object) -> None:
        cost = scip.getSolObjVal(scip.getBestSol()) if scip.getNSols() else None
        tell(cost=cost, bound=max(0.0, scip.getDualbound()), seconds=scip.getSolvingTime())

    scip.attachEventHandlerCallback(report, [PY_SCIP_EVENTTYPE.BESTSOLFOUND])
    scip.optimize()
    report()
    tell(status=scip.getStatus())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
