"""What the proofs about whole solutions share."""
