"""What the problems with a velocity and a pressure share."""
