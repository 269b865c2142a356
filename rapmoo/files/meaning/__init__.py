"""What rows of components mean: lives as they are used, quantities, redundancy, and cautions."""
