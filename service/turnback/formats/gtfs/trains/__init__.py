"""Which trips each vehicle runs: links, splits and joins, and a fleet that can work them.

A trip continues its block's latest arrival at its origin, so one block id may serve several vehicles at once.
A block carries on into the next service day if it waits an hour at most, and a block of one trip counts as
none.

Where a train splits or joins, the earliest link is kept and the others become portions. A trip that is cut on
its way for that has *legs*, each of which always waits for the one before it. Two trips that share 10 minutes
or more of their stops and times, with no sign that they are coupled, stay two trains and get a note. Trains
on parallel tracks can keep the same times.

In the made-up plan, each train takes the unit of its agency and mode that has been stored longest at its
first station, or else a new one. Spares stand at most one to a station: first so that every trip has a spare
at one end, and then where most trips start.
"""
