"""The worker, which takes jobs' steps from the queue and runs them."""
