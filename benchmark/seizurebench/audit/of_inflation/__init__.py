"""The audit of how far a leaky split inflates a score.

It measures a leak by causing it. The same method runs under leaky splits and a safe one, and the
difference is the inflation. It then runs again on labels that were dealt to groups at random. There
is nothing real to learn in those, so whatever a split scores on them is leakage alone.
"""
