"""The helper process that runs what could not otherwise be stopped."""
