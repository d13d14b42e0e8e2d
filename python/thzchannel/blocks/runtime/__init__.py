"""What the families of blocks share: buffers, commands, ground truth, notices and lifetime."""
