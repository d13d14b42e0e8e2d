"""The Qt blocks, which draw ground truth."""
