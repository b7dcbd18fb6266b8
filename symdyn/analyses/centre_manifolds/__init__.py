"""Centre manifolds and normal forms."""
