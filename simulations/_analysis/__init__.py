"""From estimates to one replication's record, and from records to performance measures."""
