"""Lists that are no tables, but have a record of several lines for each molecule."""
