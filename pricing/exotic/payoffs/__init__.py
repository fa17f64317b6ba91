"""A contract on its dates: what it pays, and what is known of its value in any state."""
