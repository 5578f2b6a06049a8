"""The analyses. Each turns a typed job into findings, and holds no law of its own."""
