"""The model reduced by its conservation laws."""
