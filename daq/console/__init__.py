"""The window that a crew works in. Importing this package does not start Qt; `window` does."""
