"""YAML reading and the fields that all studies share."""
