"""What every part needs: frames, keyed random draws, small caches, threads and notices of progress."""
