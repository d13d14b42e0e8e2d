"""The physics: motion, antennas, clusters, losses, beams and the channel they make."""
