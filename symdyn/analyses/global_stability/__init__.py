"""Global stability."""
