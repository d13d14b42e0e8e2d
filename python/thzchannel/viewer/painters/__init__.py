"""What runs in the drawing process. Nothing here imports Qt."""
