"""A Dask cluster for studies on Kubernetes, for as long as this runs. This recipe has not been run.

It needs the Dask operator (https://kubernetes.dask.org) and its Python package. Give it the name of an
image that has Turnback with the extra `cluster`, and no entry point.
"""

import sys

from dask_kubernetes.operator import KubeCluster

ONE_CORE = {"requests": {"cpu": "1"}, "limits": {"cpu": "1", "memory": "2Gi"}}

with KubeCluster(name="turnback", image=sys.argv[1], n_workers=64, resources=ONE_CORE) as cluster:
    input(f"Give --scheduler {cluster.scheduler_address}, and press Enter when done.")
