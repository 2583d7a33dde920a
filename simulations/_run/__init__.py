"""Getting the fits done: tasks, workers, the store of finished chunks, and its keys."""
