"""What every node is built from, and the code that runs nodes."""
