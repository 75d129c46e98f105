"""Seating passengers by class, and granting requested cars.

A trip is seated in three steps. First as many passengers sit as can, in their own class or in one that a
substitution opens to them, whatever it costs. Then a requested car counts as so many more passengers of its
class, and can be granted only if they all sit and the shortage does not grow. Of all such grants and
seatings, the one with the least substitution cost plus forgone revenue counts; of equals, the earlier request
gets the most cars.
"""
