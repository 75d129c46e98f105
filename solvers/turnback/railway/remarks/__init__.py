"""What a controller is told of a report that was taken: that it does nothing, or other than it says."""
