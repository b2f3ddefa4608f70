"""Text, encodings, TOML and atomic writes."""
