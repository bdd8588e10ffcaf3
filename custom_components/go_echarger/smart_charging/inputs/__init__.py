"""Turns the entities of Home Assistant into readings with an age."""
