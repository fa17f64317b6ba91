"""What differs between the inputs of two margin runs, and their mixes."""
