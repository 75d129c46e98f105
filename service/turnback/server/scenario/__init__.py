"""One loaded scenario: its state, the writer that alone changes it, and the planner that works for it.

From an event to its final revision:

- The writer checks the batch, stores it and acknowledges it. Batches that pile up share one write.
- The planner repairs the plan in force without a solver, and has the repair checked, stored and streamed.
- A worker runs the optimiser from that plan. What it finds is published at most five times a second.
- The final revision comes at the deadline, or once the plan is proven optimal. It never waits for the
  worker.

Events that arrive during a solve get their repair, and the optimiser restarts from its best plan. If they
keep coming, each further run is left alone for longer, and its plans are repaired to fit the newest events.
Its bounds and alternatives are dropped, as they hold only for the older situation. An answer that would
change a wait, a turn or a rescue which time has passed meanwhile is repaired before it is published.

A decision that loses the race with further reports is judged again. At the second try it goes ahead of
delays, and at the third an edit goes ahead of anything, so no stream of reports can starve it.
"""
