"""When each train is on which track, and where two are in each other's way."""
