"""What is reported, and the revised day that results.

An event that changes master data gives the situation a new `Scenario`, so whatever is cached on the old one
lapses by itself. The new one keeps its earlier selves, for the trains that left under them and for what is
worked out from the scenario's own plan.

A batch revises only the trains that it touches. What is worked out for a cut trip is kept in a `Memo`
together with its inputs, so nothing has to be invalidated. The fuzzer compares every day with one that is
worked out in full.
"""
