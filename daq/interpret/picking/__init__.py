"""The first-break picker. Every length of time is a share of the record's own period, not of a site's."""
