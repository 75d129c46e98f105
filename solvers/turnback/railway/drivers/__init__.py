"""Where drivers are, and how they can travel. `rules/drivers.py` judges what a plan has them do."""
