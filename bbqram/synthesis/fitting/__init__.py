"""Circuits found by numerical search. Each is fitted backwards, as one that takes the state to 0."""
