"""Shot records, and where their shots and geophones were."""
