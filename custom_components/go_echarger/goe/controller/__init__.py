"""The go-e Controller: a meter with six current clamps. It is only ever read."""
