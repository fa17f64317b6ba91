"""Jobs: any operation's work, cut into steps that Dramatiq hands to workers."""
