"""Results as files that other programs open. Each writer takes a lazy dataset and a path."""
