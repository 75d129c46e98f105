"""Studies: many recoveries of one railway, on a Dask cluster. They need the extra `cluster`.

A case has one thread where `turnback solve` has two, so the two agree exactly only if both prove their
optimum. One replay, or one sampled day, is one case, and starts again from its beginning after an
interruption. A lost worker's cases are run again, and a case that keeps killing its workers is listed as
failed.

The scenario goes to each worker once, also to those that join later. A study that is killed outright leaves
its copy there until the scheduler restarts.
"""
