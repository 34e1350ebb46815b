"""What the ground does to the sensors."""
