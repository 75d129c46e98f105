"""What a plan means for its drivers: their sheets and messages, and the trips that wait for one."""
