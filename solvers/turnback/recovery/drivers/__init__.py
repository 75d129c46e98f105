"""Drivers for a plan's trips, and units and waits that suit the drivers."""
